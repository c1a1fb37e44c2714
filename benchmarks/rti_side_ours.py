"""Our side of `rti_speed.py`, through the public client alone."""

from rti_work import ROLES, Tally, arguments, blocks, narrow_columns

from rti import Broker, Federate, Interaction, Link, ObjectModel

MODEL = ObjectModel(Interaction("Change", {"unit": "int", "state": "int", "activity": "int"}))


def publish(federate, case, count):
    for block in blocks(count):
        if case == "events":
            for i in block:
                federate.send("Change", i, unit=i % 50, state=i % 4, activity=i % 9)
        else:
            stamps, unit, state, activity = narrow_columns(block)
            federate.send_columns("Change", stamps, unit=unit, state=state, activity=activity)
        federate.advance(block[-1])


def subscribe(federate, case, tally):
    for delivery in federate.stream():
        if case == "events":
            for event in delivery.events():
                tally.one(event.time)
        elif changes := delivery.columns("Change"):
            tally.many(changes.time)


def lockstep(federate, count, tally):
    for step in range(1, count + 1):
        federate.send("Change", step, unit=1, state=1, activity=1)
        for event in federate.advance(step).events():
            tally.one(event.time)


def main(case, count, role, address):
    if role == "broker":
        broker = Broker()
        print(broker.address, flush=True)
        broker.serve()
        return
    sends, hears = role == "publisher" or case == "lockstep", role != "publisher"
    with Federate(
        role,
        Link(address, expect=ROLES[case]),
        MODEL,
        publish=["Change"] * sends,
        subscribe=["Change"] * hears,
        lookahead=1 if sends else None,
        constrained=hears,
    ) as federate:
        tally = Tally()
        if case == "lockstep":
            lockstep(federate, count, tally)
        elif sends:
            publish(federate, case, count)
        else:
            subscribe(federate, case, tally)
        tally.report()


if __name__ == "__main__":
    main(*arguments())
