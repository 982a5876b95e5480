"""The energy balance."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Energies:
    """Totals since the start. Each is worked out on its own, so `residual` is a true check."""

    external_work: float = 0.0
    elastic: float = 0.0
    plastic: float = 0.0
    fracture: float = 0.0
    kinetic: float = 0.0
    viscous: float = 0.0
    numerical: float = 0.0  # work against inertia that did not become kinetic energy
    friction: float = 0.0  # of sliding feet; it is no damage

    @property
    def damping(self) -> float:
        return self.viscous + self.numerical

    @property
    def taken_up(self) -> float:
        """All that the structure holds or has dissipated, but for the integrator's share."""
        return self.elastic + self.plastic + self.fracture + self.kinetic + self.viscous + self.friction

    @property
    def residual(self) -> float:
        return self.external_work - self.taken_up - self.numerical
