"""Stored pickles look for `Residual` here. It is defined beside `Lifetime`, since each makes the other."""

from symrel.lifetimes.lifetime import Residual as Residual
