"""Short names for the laws that tests use most."""

import symrel as sr


def E(rate):
    return sr.Exponential(rate=rate)


def W(shape, scale=1):
    return sr.Weibull(shape=shape, scale=scale)


def L(shape, scale=1):
    return sr.Lomax(shape=shape, scale=scale)


def U(low, high):
    return sr.Uniform(low=low, high=high)
