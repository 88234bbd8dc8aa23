"""Each template with changed inputs, against a calculation that shares no code with it."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests import piles
from tests.workbooks.templates import Recalculated, as_shipped, layout_of
from workbooks.source.pile_load_tests import xingguang


def nearest(g, size):
    """The distance from the origin to g = 0."""
    found = optimize.minimize(
        lambda u: u @ u,
        np.full(size, -0.5),
        method="SLSQP",
        constraints={"type": "eq", "fun": g},
        options={"ftol": 1e-12, "maxiter": 300},
    )
    assert found.success
    return np.linalg.norm(found.x)


def lognormal(means, covs, z):
    spread = np.sqrt(np.log1p(np.square(covs)))
    return np.array(means) * np.exp(spread * z - spread**2 / 2)


def correlated(u, rho):
    return np.r_[u[0], rho * u[0] + np.sqrt(1 - rho**2) * u[1], u[2:]]


def prandtl(phi):
    nq = np.exp(np.pi * np.tan(phi)) * np.tan(np.pi / 4 + phi / 2) ** 2
    return nq, (nq - 1) / np.tan(phi)


def changed(template, **inputs):
    """A user who has changed inputs meets no failure, and some checks stand aside."""
    sheet = Recalculated(template, **inputs)
    assert (sheet.failures, sheet.errors) == ([], [])
    assert "n/a" in sheet.checks
    return sheet


def test_the_quickstart_shows_the_headline_figures():
    sheet = as_shipped("quickstart")
    assert sheet["heave_beta"] == pytest.approx(3.50578, abs=1e-5)
    assert sheet["diameter"] == pytest.approx(1.64729, abs=1e-5)
    assert sheet["bearing_eta"] == pytest.approx(1.6072, abs=1e-4)
    assert sheet["settlement_eta"] == pytest.approx(-2.0434, abs=1e-4)
    assert sheet["tests_beta"] == pytest.approx(7.2187, abs=1e-4)
    assert sheet["checks"] == [True] * 5
    assert sheet["verdict"].startswith("OK:")


def test_quickstart():
    def margin(t):
        compliance = 4 * 0.8044 / (5.1 - 0.1 * t) + (4.5 * 0.776 - 4 * 0.8044) / (5 - 0.1 * t)
        return 200 - (1.21 + 0.01 * t) * (200 + 23 * t) * compliance

    sheet = changed("quickstart", allowed=200)
    assert sheet["settlement_eta"] == pytest.approx(optimize.brentq(margin, 0, 5), abs=1e-5)
    assert sheet["checks"] == [True, True, "n/a", "n/a", True]


def test_friction_pile():
    sheet = changed("friction_pile", sand_length=25, dead_load=3000, target=2.5)
    means, covs = [3000, 1250, 125, 30, 1.05, 1.22], [0.1, 0.2, 0.3, 0.3, 0.32, 0.7]

    def margin(diameter, z):
        dead, live, su, blows, clay, sand = lognormal(means, covs, z).T
        shaft = 14.9 * 9 * clay * su**0.3 + 2.71 * 25 * sand * blows
        return np.log(np.pi * diameter * shaft / (dead + live))

    assert nearest(lambda u: margin(sheet["form_size"], u), 6) == pytest.approx(2.5, abs=1e-4)
    quantile = 2.5 / np.sqrt(sheet["erd"]) * np.array([1, 1, -1, -1, -1, -1])
    assert margin(sheet["qvm_size"], quantile) == pytest.approx(0, abs=1e-6)
    pf = np.mean(margin(1.55, np.random.default_rng(1).standard_normal((10**6, 6))) <= 0)
    assert sheet["beta"] == pytest.approx(stats.norm.isf(pf), abs=0.03)
    assert sheet["verdict"].startswith("NOT OK")


def test_square_footing():
    sheet = changed("square_footing", depth=1.5, rho=-0.4, lean_rule="held at 0")

    def margin(width, z):
        c, degrees, h, vd, vs = lognormal([19, 25, 200, 800, 800], [0.3, 0.2, 0.15, 0.1, 0.1], z)
        phi, lean = np.radians(degrees), np.arctan(h / vs)
        (nq, nc), t, iq = prandtl(phi), np.tan(phi), (1 - lean / (np.pi / 2)) ** 2
        pressure = (
            c * (nc + nq) * (1 + 0.4 * 1.5 / width) * iq
            + 17 * 1.5 * nq * (1 + t) * (1 + 2 * t * (1 - np.sin(phi)) ** 2 * 1.5 / width) * iq
            + 0.6 * 17 * width * (nq + 1) * t * max(0, 1 - lean / phi) ** 2
        )
        return np.log(pressure * width**2 / (vd + 23 * 1.5 * width**2))

    beta = nearest(lambda u: margin(sheet["form_size"], correlated(u, -0.4)), 5)
    assert beta == pytest.approx(3, abs=1e-4)
    # With the ERD of FORM's own design point, ERD-QVM comes close to the target.
    details = sheet["qvm_details"]
    assert details[details.index("simulated beta") + 1] == pytest.approx(3, abs=0.15)


def test_excavation_wall():
    """So heavy a surcharge leaves no tension crack."""
    sheet = changed(
        "excavation_wall", surcharge=60, embedment=6, width=3, pressures="Rankine", rho=-0.3
    )

    def margins(u):
        c, degrees = np.array([15.63, 14.75]) * (1 + np.array([0.2, 0.25]) * correlated(u, -0.3))
        phi = np.radians(degrees)
        kp, weight = np.tan(np.pi / 4 + phi / 2) ** 2, 19 * 3 * 9.8

        def net(z):
            active = max(0, (18.05 * z + 60) / kp - 2 * c / np.sqrt(kp))
            return (z > 3.8) * (18.05 * (z - 3.8) * kp + 2 * c * np.sqrt(kp)) - active

        force = integrate.quad(net, 0, 9.8, points=[3.8])[0]
        moment = integrate.quad(lambda z: net(z) * (9.8 - z), 0, 9.8, points=[3.8])[0]
        nq, nc = prandtl(phi)
        return {
            "overturning": moment + weight * 1.5,
            "sliding": force + weight * np.tan(phi) + c * 3,
            "heave": 18.05 * 6 * nq + c * nc - 18.05 * 9.8 - 60,
        }

    for mode in ("overturning", "sliding", "heave"):
        beta = nearest(lambda u, mode=mode: margins(u)[mode] / 100, 2)
        assert sheet[f"{mode}_beta"] == pytest.approx(beta, abs=1e-4)


def test_the_wall_doubts_the_papers_pressures_and_a_negative_friction_angle():
    assert "Rankine pressures give only 1.26" in as_shipped("excavation_wall")["verdict"]
    sheet = changed("excavation_wall", rho=-0.6)
    assert sheet["least_phi"] == pytest.approx(-0.9, abs=0.05)
    assert "unphysical" in sheet["messages"][-1]
    assert sheet["verdict"].startswith("OK, with warnings")


def test_pile_load_tests():
    sheet = changed("pile_load_tests", load_factor=1.5, settlement=25, rho=-0.4)
    lines = [np.polyfit(np.log(t.settlement[1:]), np.log(t.load[1:]), 1) for t in xingguang.SITE]
    fits = np.array([(np.exp(intercept), slope) for slope, intercept in lines])
    load = np.mean([test.load[-1] for test in xingguang.SITE]) / 1.5

    def margin(u):
        p1, p2 = fits.mean(axis=0) + fits.std(axis=0, ddof=1) * correlated(u, -0.4)
        return p1 * 25**p2 / load - 1

    assert sheet["beta"] == pytest.approx(nearest(margin, 2), abs=1e-3)
    assert sheet["mean_safety"] == pytest.approx(
        np.mean(fits[:, 0] * 25 ** fits[:, 1]) / load, abs=1e-3
    )
    assert sheet["critical_load"] == pytest.approx(load, rel=1e-6)


def test_piles_past_the_last_row_of_the_fits_still_count():
    table = layout_of("pile_load_tests").names["load_tests"]
    spare = table._replace(top=table.bottom - 59)
    rows = piles.rows(piles.random_curves(6), "ABCDEF")
    typed = zip(spare.cells(), (value for row in rows for value in row), strict=True)
    sheet = changed("pile_load_tests", cells=typed)
    peaks = [test.load[-1] for test in xingguang.SITE] + [1200] * 6
    assert sheet["design_load"] == pytest.approx(np.mean(peaks) / 2)
    assert "2 more rows" in sheet["fit_table"][-7]


def test_strip_footing():
    sheet = changed("strip_footing", width=2.5, depth=3, dead_load=300, shear_method="ordinary")
    surcharge, least, most = (
        19.5 * 1.2 + 19.8 * 1.8,
        *((300 * (1 + 0.07 * side) + 110 * (1 + 0.29 * side)) / 2.5 + 20 * 3 for side in (-1, 1)),
    )
    assert sheet["pressures"] == pytest.approx([least, most])

    def at(bounds, t):
        return np.mean(bounds) + t * np.ptp(bounds) / 2

    fit = np.reshape(sheet["shear_fit_table"], (5, 5))[1:3, 1:3].astype(float)

    def bearing(t):
        c, phi, k = at(fit[0], -t), np.radians(at(fit[1], -t)), np.arctan(3 / 2.5)
        (nq, nc), tan = prandtl(phi), np.tan(phi)
        n_gamma = np.exp((np.pi + 3 * np.pi**2 * tan) / 6) * tan ** (2 * np.pi / 5)
        capacity = 19.8 * 2.5 * n_gamma / 2 + c * nc * (1 + 0.4 * k)
        capacity += surcharge * nq * (1 + 2 * tan * (1 - np.sin(phi)) ** 2 * k)
        return capacity - at([2, 2.5], t) * at([least, most], t)

    def stress(z):
        return integrate.quad(
            lambda x: 2 * z**3 / np.pi / (x**2 + z**2) ** 2, -1.25, 1.25, points=[0]
        )[0]

    # The depth of influence is 2.5 * (2.5 - 0.4 ln 2.5) = 5.33 m, rounded up.
    areas = np.array([integrate.quad(stress, *span)[0] for span in ((0, 3), (3, 5.4))])

    def settlement(t):
        compliance = np.sum(areas / [at(sheet["moduli_2"], -t), at(sheet["moduli_3"], -t)])
        psi = np.interp(areas.sum() / compliance, [2.5, 4, 7, 15], [1.4, 1.3, 1.0, 0.4])
        return 120 - psi * (at([least, most], t) - surcharge) * compliance

    assert sheet["bearing_eta"] == pytest.approx(optimize.brentq(bearing, -3, 4), abs=1e-4)
    assert sheet["settlement_eta"] == pytest.approx(optimize.brentq(settlement, -3, 4), abs=1e-4)


def test_the_strip_footing_says_when_its_layers_do_not_suit():
    assert changed("strip_footing", bottom_3=6.2)["verdict"].startswith("CAUTION")
    assert changed("strip_footing", modulus_method="bounds")["verdict"].startswith("NOT OK")


def test_rock_socketed_pile():
    """Exhaustive search. The normal variables add up to one, which leaves a plane problem."""
    sheet = changed("rock_socketed_pile", live_load=2600, thickness_1=5, target=3.2)
    d, h = np.array([(d, h) for d in range(10, 61) for h in range(d, 5 * d + 1)]).T / 20
    layers, above_rock = np.array([[5, 3.5, 2.8, 1.3], [7.6, 4.1, 1.3, 0]])[:, :, None]
    reduced = np.clip(np.minimum(10 * d, 10) - above_rock, 0, layers)
    lengths = layers - np.where(d <= 1, 0.5, 0.3) * reduced
    soil = np.pi * d * lengths * np.array([[65], [79], [110], [120]])
    side = np.interp(h / d, range(1, 6), [0.07, 0.096, 0.093, 0.083, 0.07])
    base = np.interp(h / d, range(1, 6), [0.72, 0.54, 0.36, 0.18, 0.12])
    rock = np.pi * d * (h * side + d * base / 4) * 10_000
    mean = soil.sum(axis=0) + rock - 800
    sd = np.sqrt(np.sum((0.3 * soil) ** 2, axis=0) + (0.12 * rock) ** 2 + 56**2)
    scale, u = 0.29 * 2600 * np.sqrt(6) / np.pi, np.linspace(0, 5, 501)[:, None]
    load = stats.gumbel_r(2600 - np.euler_gamma * scale, scale).isf(stats.norm.sf(u))
    beta = np.hypot(u, (mean - load) / sd).min(axis=0)
    volume = np.where((beta >= 3.2) & (mean > 2600), np.pi * d**2 / 4 * (12.6 + h), np.inf)
    best = volume.argmin()
    found = [sheet[name] for name in ("best_diameter", "best_socket", "best_cost")]
    assert found == pytest.approx([d[best], h[best], volume[best]])
    assert sheet["beta"] == pytest.approx(beta[(d == 0.7) & (h == 2)][0], abs=1e-3)


@pytest.mark.parametrize(
    ("template", "inputs"),
    [
        ("friction_pile", {"dead_load_distribution": "lognormel"}),
        ("square_footing", {"rho": 2}),
        ("excavation_wall", {"cohesion": "stiff"}),
        ("excavation_wall", {"target": "high"}),
        ("pile_load_tests", {"model": "cubic"}),
        ("strip_footing", {"least_safety": 3}),
        ("rock_socketed_pile", {"rock_cov": -1}),
    ],
)
def test_bad_input_gives_no_verdict(template, inputs):
    sheet = Recalculated(template, **inputs)
    assert sheet["verdict"].startswith("NO RESULT")
    assert False not in sheet.checks
