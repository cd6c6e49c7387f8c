"""No abort and no foreign traceback: from threads, under a cap on address space, from wrong arguments."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest

import symrel as sr


@pytest.fixture
def eager_switching():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


def in_threads(tasks):
    with ThreadPoolExecutor(len(tasks)) as pool:
        return [future.result(timeout=200) for future in [pool.submit(task) for task in tasks]]


def test_threads_ask_one_system_for_formulas(eager_switching):
    def questions():
        system = sr.System("bridge", sr.Exponential(rate="a"), [sr.Spare(sr.Erlang(shape=2, rate="b"))])
        timed = [system.sf, system.pdf, system.mrl, system.hf]
        return [system.mean, system.var, *(lambda method=method: method("t") for method in timed)]

    assert in_threads(questions()) == [question() for question in questions()]


def test_threads_ask_for_numbers_and_leave_the_precision_alone(eager_switching):
    def questions():
        worn = sr.Weibull(shape=1.5, scale=1)
        system = sr.System("2oo3", worn, [sr.Spare(worn)])
        return [lambda digits=digits: str(system.numeric(digits).sf(1)) for digits in (5, 30, 10, 25, 15, 20)]

    before = flint.ctx.prec
    assert in_threads(questions()) == [question() for question in questions()]
    assert flint.ctx.prec == before


def capped(kilobytes, *arguments):
    resource = pytest.importorskip("resource")
    return subprocess.run(
        [sys.executable, *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10,) * 2),
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
    )


def test_the_main_command_under_a_cap_on_address_space():
    laws = ("--life", "Exponential(rate=1)", "--spare", "Exponential(rate=1)")
    done = capped(1_000_000, "-m", "symrel", "derive", "min(X1, max(X2, X3))", *laws, "--check")
    assert (done.returncode, done.stderr) == (0, "") and "mean = 11/9" in done.stdout


def test_many_and_deep_structures_under_a_cap_on_address_space():
    sizes = "[*range(3, 200), 5000]"
    program = (
        f"import symrel; print(len({{symrel.Structure(f'consecutive-2-out-of-{{n}}:F') for n in {sizes}}}))"
    )
    done = capped(1_000_000, "-c", program)
    assert (done.returncode, done.stdout, done.stderr) == (0, "198\n", "")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.Weibull(1.5, 1000), r"Weibull: name the parameters; .* Weibull\(shape=..., scale=...\)"),
        (lambda: sr.Exponential(2), r"Exponential\(rate=...\)"),
        (lambda: sr.LogNormal(0, 1), r"LogNormal\(mu=..., sigma=...\)"),
        (lambda: sr.Clayton(2), r"Clayton\(theta=...\)"),
        (lambda: sr.Lomax(shape=2), r"Lomax: missing .*scale"),
        (lambda: sr.Weibull(shap=2, scale=1), "did you mean 'shape'"),
        (lambda: sr.Spare(sr.Exponential(rate=1), 0.5), "Spare: name the parameters"),
    ],
)
def test_arguments_that_do_not_fit_show_the_right_call(call, message):
    with pytest.raises(sr.SymrelError, match=message) as raised:
        call()
    assert isinstance(raised.value, TypeError)
