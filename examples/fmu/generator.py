"""A generator set that feeds a crusher, as the source of an FMU. The figures are made up."""

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real


class Generator(Fmi2Slave):
    """It starts on demand, and stops when there has been none for `run_on_s`."""

    def __init__(self, **options):
        super().__init__(**options)
        self.base_load, self.crusher_load, self.run_on_s = 0.1, 0.6, 300.0
        self.crushers, self.mode, self.load = 0, 0, 0.0
        self.quiet_s = float("inf")
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        for name in ("base_load", "crusher_load", "run_on_s"):
            self.register_variable(Real(name, **fixed))
        discrete = {"variability": Fmi2Variability.discrete}
        self.register_variable(Integer("crushers", causality=Fmi2Causality.input, **discrete))
        self.register_variable(Integer("mode", causality=Fmi2Causality.output, **discrete))
        self.register_variable(Real("load", causality=Fmi2Causality.output))

    def do_step(self, current_time, step_size):
        self.quiet_s = 0.0 if self.crushers else round(self.quiet_s + step_size, 6)
        self.mode = 2 if self.crushers else 1 if self.quiet_s < self.run_on_s else 0
        self.load = self.base_load + self.crushers * self.crusher_load if self.mode else 0.0
        return True
