"""`sitefed schema`"""

import json
from typing import Any


def model_schema() -> dict[str, Any]:
    """The JSON Schema of a whole model file, from the section that each federate owns."""
    from pydantic import Field, create_model

    from emission_federate.registry import section_model
    from lca_federate.section import LcaSection
    from operation_federate.simulator.spec import OTHER_SECTIONS, OperationSpec
    from sitefed.coupling.section import Federates

    sections: dict[str, Any] = dict.fromkeys(OTHER_SECTIONS, (Any, None)) | {
        "emissions": (section_model() | None, Field(None, description="Options by database.")),
        "lca": (LcaSection | None, Field(None, description="The life-cycle assessment.")),
        "federates": (Federates | None, Field(None, description="Your own, by name.")),
        "scenarios": (
            dict[str, dict[str, Any] | None] | None,
            Field(None, description="Values by path, under names, for sitefed sweep."),
        ),
        "limits": (str | list[str] | None, Field(None, description="Such as cost <= 2500.")),
    }
    model = create_model(
        "Model", __base__=OperationSpec, __doc__="A sitefed model file.", **sections
    )
    dialect = "https://json-schema.org/draft/2020-12/schema"
    schema = {"$schema": dialect, **model.model_json_schema()}
    schema["anyOf"] = [{"required": schema.pop("required")}, {"required": ["federates"]}]
    return schema


def command() -> None:
    """Print the JSON Schema of a model file, for completion and help in editors."""
    print(json.dumps(model_schema(), indent=1))
