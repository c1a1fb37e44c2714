from emission_federate import check_database


def test_it_keeps_the_rules_of_a_database():
    check_database("carb")
