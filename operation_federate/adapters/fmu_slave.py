"""One instance of a co-simulation FMU, with FMI 2 and 3 behind the same calls."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from site_fom.duties import US_PER_SECOND


class Slave:
    """Times are microseconds since the run's start."""

    def __init__(self, folder: Path, description: Any) -> None:
        from fmpy import instantiate_fmu

        self._is_fmi2 = description.fmiVersion == "2.0"
        self._variables = {variable.name: variable for variable in description.modelVariables}
        self._fmu = instantiate_fmu(str(folder), description, "CoSimulation")
        self.takes_any_step = description.coSimulation.canHandleVariableCommunicationStepSize
        self.time = 0

    def initialise(self, start_values: Mapping[str, Any]) -> None:
        if self._is_fmi2:
            self._fmu.setupExperiment(startTime=0.0)
        self.set(start_values)
        self._fmu.enterInitializationMode()
        self._fmu.exitInitializationMode()

    def _type(self, variable: Any) -> str:
        if variable.type == "Enumeration":
            return "Integer" if self._is_fmi2 else "Int64"
        return str(variable.type)

    def set(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            variable = self._variables[name]
            if variable.type == "Boolean":
                value = bool(value)
            getattr(self._fmu, f"set{self._type(variable)}")([variable.valueReference], [value])

    def get(self, name: str) -> Any:
        variable = self._variables[name]
        (value,) = getattr(self._fmu, f"get{self._type(variable)}")([variable.valueReference])
        if variable.type == "Boolean":
            return bool(value)
        return value.decode() if isinstance(value, bytes) else value

    def step_to(self, time: int) -> None:
        if time > self.time:
            answer = self._fmu.doStep(self.time / US_PER_SECOND, (time - self.time) / US_PER_SECOND)
            if not self._is_fmi2 and answer[1]:
                raise RuntimeError("it asked to end the simulation")
            self.time = time

    def close(self) -> None:
        """The library stays loaded, since not every one survives being unloaded."""
        self._fmu.terminate()
        free = self._fmu.fmi2FreeInstance if self._is_fmi2 else self._fmu.fmi3FreeInstance
        free(self._fmu.component)
