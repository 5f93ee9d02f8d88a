"""A fund with stochastic variance."""

from dataclasses import dataclass

from vaengine.errors import require


@dataclass(frozen=True)
class Heston:
    """dS / S = (r − q) dt + √v dW,  dv = reversion (long_variance − v) dt + vol_of_variance √v dZ.

    `variance` is v today and dW dZ = correlation dt. The Feller condition need not hold.
    """

    variance: float
    long_variance: float
    reversion: float
    vol_of_variance: float
    correlation: float = 0.0

    def __post_init__(self) -> None:
        least = min(self.variance, self.long_variance, self.reversion, self.vol_of_variance)
        require(
            least >= 0, "variance, long_variance, variance_reversion and vol_of_variance cannot be negative"
        )
        require(abs(self.correlation) <= 1, f"variance_correlation is {self.correlation:g}, outside -1 to 1")
