"""A Kalman filter for a quantity that drifts at a nearly steady rate."""


class Drift:
    """A value and its rate of change at `time`, with their covariance.

    `walk` and `rate_walk` are the variances that each gains in a unit of time.
    """

    def __init__(
        self,
        time: float,
        variance: float,
        rate: float,
        rate_variance: float,
        walk: float,
        rate_walk: float,
    ) -> None:
        self.time, self.value, self.rate = time, 0.0, rate
        self._variance, self._covariance, self._rate_variance = variance, 0.0, rate_variance
        self._walk, self._rate_walk = walk, rate_walk

    def at(self, time: float) -> float:
        return self.value + self.rate * (time - self.time)

    def update(self, time: float, error: float, variance: float) -> float:
        """Take a measurement that lay `error` above the prediction; return the part believed."""
        step = time - self.time
        covariance = self._covariance + step * self._rate_variance
        prior = self._variance + step * (self._covariance + covariance + self._walk)
        gain, rate_gain = prior / (prior + variance), covariance / (prior + variance)
        self.value = self.at(time) + gain * error
        self.rate += rate_gain * error
        self.time = time
        self._variance = prior * (1 - gain)
        self._covariance = covariance * (1 - gain)
        self._rate_variance += step * self._rate_walk - rate_gain * covariance
        return gain * error
