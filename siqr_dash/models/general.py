"""Incidence saturating in S and in I, with noise on transmission (Xu and Zhang, 2019)."""

from .declaration import (
    Claim, Example, Figure, Flow, Model, Noise, Quantity, Remark, Theorem, compartments, intensity,
)  # fmt: skip

_FIGURE_1 = {"A": 1, "beta": 0.4, "alpha1": 0.3, "alpha2": 0.1, "alpha3": 0.08, "mu": 0.1, "mu1": 0.3, "mu2": 0.25,
             "delta": 0.25, "gamma": 0.4, "rho": 0.4, "sigma1": 0, "sigma2": 0, "sigma3": 0}  # fmt: skip
_FIGURE_2 = {"A": 1, "beta": 0.6, "alpha1": 0.5, "alpha2": 0.1, "alpha3": 0.2, "mu": 0.1, "mu1": 0.2, "mu2": 0.15,
             "delta": 0.3, "gamma": 0.3, "rho": 0.3, "sigma1": 0.01, "sigma2": 0.01, "sigma3": 0.3}  # fmt: skip
_START = {"S": 5, "I": 2, "Q": 1, "R": 1}
_BOUNDED_START = "S_0 + I_0 + Q_0 + R_0 <= A/mu"

MODEL = Model(
    name="general",
    title="Noisy transmission",
    citation="J. Xu and T. Zhang, “Dynamic analysis for a SIQR epidemic model with specific nonlinear incidence "
    "rate”, J. Appl. Math. Phys. 7, 2019, 1840–1860.",
    doi="10.4236/jamp.2019.78126",
    parameters=(
        Quantity("A", "A", "Recruitment", 10, 0.1, positive=True),
        Quantity("beta", "β", "Transmission rate", 2, 0.02),
        Quantity("alpha1", "α₁", "Saturation in S", 2),
        Quantity("alpha2", "α₂", "Saturation in I", 2),
        Quantity("alpha3", "α₃", "Saturation in both", 2),
        Quantity("mu", "μ", "Natural death rate", 1, 0.03, positive=True),
        Quantity("mu1", "μ₁", "Death from the disease", 1),
        Quantity("mu2", "μ₂", "Death in quarantine", 1),
        Quantity("delta", "δ", "Quarantine rate", 2),
        Quantity("gamma", "γ", "Recovery rate", 2),
        Quantity("rho", "ρ", "Recovery in quarantine", 2),
        intensity("sigma1", "σ₁", "Noise on deaths in I", 1.5),
        intensity("sigma2", "σ₂", "Noise on deaths in Q", 1.5),
        intensity("sigma3", "σ₃", "Noise on transmission", 1),
    ),
    states=compartments("SIQR", 20),
    flows=(
        Flow(None, "S", "A"),
        Flow("S", "I", "h"),
        Flow("I", "Q", "delta*I"),
        Flow("I", "R", "gamma*I"),
        Flow("Q", "R", "rho*Q"),
        Flow("I", None, "(mu + mu1)*I"),
        Flow("Q", None, "(mu + mu2)*Q"),
        *(Flow(state, None, f"mu*{state}") for state in "SR"),
    ),
    noises=(Noise(1, "I", None, "sigma1*I"), Noise(2, "Q", None, "sigma2*Q"), Noise(3, "S", "I", "sigma3*g")),
    definitions={
        "h": "beta*g",
        "g": "S*I/(1 + alpha1*S + alpha2*I + alpha3*S*I)",
        "k": "delta + gamma + mu + mu1",
        "x": "A/(mu + alpha1*A)",
        "k_noisy": "k + sigma1**2/2",
        "R0": "beta*x/k",
        "R0s": "(beta*x - sigma3**2*x**2/2)/k_noisy",
        "growth_rate": "k_noisy*(R0s - 1)",
        # I* is the smaller root of kα₃I² − bI + c, in the form that stays right at α₃ = 0.
        "b": "beta - k*alpha1 + mu*alpha2 + alpha3*A",
        "c": "(mu + alpha1*A)*(R0 - 1)",
        "I_star": "2*c/(b + sqrt(b**2 - 4*k*alpha3*c))",
        "S_star": "(A - k*I_star)/mu",
        "Q_star": "delta*I_star/(rho + mu + mu2)",
        "R_star": "(gamma*I_star + rho*Q_star)/mu",
        "I_plus": "mu*(mu + alpha1*A)*growth_rate/(beta*(mu*k + A*(alpha2*mu + alpha3*A)))",
        "Q_plus": "delta*I_plus/(rho + mu + mu2)",
    },
    symbols={"k_noisy": "k′", "I_plus": "I₊", "Q_plus": "Q₊"},
    disease_free={"S": "A/mu"},
    featured=("beta", "delta", "sigma3"),
    theorems=(
        Theorem(
            "extinction_small_noise", "4.3 (1)", "Extinction under small noise",
            (_BOUNDED_START, "R0s < 1", "sigma3**2 <= beta/x"),
            "The disease dies out, at least as fast as the growth rate λ says.",
            (Claim("growth", "growth_rate"),), proves="extinction",
        ),
        Theorem(
            "extinction_large_noise", "4.3 (2)", "Extinction under large noise",
            (_BOUNDED_START, "sigma3**2 > beta**2/(2*k_noisy)"),
            "Noise this strong on transmission ends the disease, whatever R₀ is.",
            (Claim("growth", "beta**2/(2*sigma3**2) - k_noisy"),), proves="extinction",
        ),
        Theorem(
            "persistence", "4.4", "Persistence", (_BOUNDED_START, "R0s > 1"),
            "The disease persists: averaged over time, I, Q, R and the shortfall in S stay above positive levels.",
            (Claim("at_least", "I_plus"), Claim("at_least", "k*I_plus/mu", "A/mu - S", "A/μ − S"),
             Claim("at_least", "Q_plus", "Q"), Claim("at_least", "(gamma*I_plus + rho*Q_plus)/mu", "R")),
            proves="persistence",
        ),
    ),
    no_variance={"Q": "sigma2**2 >= 2*(rho + mu + mu2)"},
    default_example="general-2c",
    examples=(
        Example("general-1a", "No noise, it dies out", _FIGURE_1, {"S": 12, "I": 8, "Q": 6, "R": 3}, 200,
                (("R0", "0.9524"),)),
        Example("general-1b", "No noise, it persists",
                _FIGURE_1 | {"A": 6, "alpha1": 0.03, "alpha2": 0.03, "alpha3": 0.07, "mu": 0.2},
                {"S": 9, "I": 8, "Q": 8, "R": 8}, 50, (("R0", "5.492"),)),
        Example("general-2a", "Extinction, small noise", _FIGURE_2, _START, 400, (("R0s", "0.9722"),)),
        Example("general-2b", "Extinction, large noise", _FIGURE_2 | {"sigma3": 0.7}, _START,
                printed=(("beta**2/(2*k_noisy)", "0.36"),)),
        Example("general-2c", "Persistence", _FIGURE_2 | {"A": 2, "alpha1": 0.2, "sigma2": 0.1, "sigma3": 0.09},
                {"S": 5, "I": 4, "Q": 4, "R": 4}, printed=(("R0s", "2.5945"),)),
        Example("general-3", "Noise reverses the outcome", _FIGURE_2 | {"A": 2, "sigma3": 0.4},
                {"S": 5, "I": 2, "Q": 2, "R": 2}, 300, (("R0", "1.2121"), ("R0s", "0.9182"))),
    ),
    figures=(
        Figure("1", "No noise", "The disease dies out when R₀ is below 1, and settles when it is above.",
               ("general-1a", "general-1b")),
        Figure("2", "Noise on transmission", "Extinction under small and under large noise, and persistence.",
               ("general-2a", "general-2b", "general-2c"), "log paths"),
        Figure("3", "With and without noise", "The same parameters persist without noise and die out with it.",
               ("general-3",), "with and without noise"),
    ),
    remarks=(
        Remark(
            "The bound for Figure 2b",
            "The paper gives β²/(2k′) as 0.36; it is 0.20. The conclusion stands, as σ₃² = 0.49 is above both.",
            "general-2b", view={"tab": "theory"},
        ),
        Remark(
            "The difference scheme",
            "The paper’s correction for B₃ uses g, where Milstein’s has g·(∂g/∂I − ∂g/∂S). We use Milstein’s.",
            "general-2a", view={"scheme": "milstein"},
        ),
        Remark(
            "One symbol of Figure 2c",
            "It is hard to read in our copy, and we take it as σ₂ = 0.1. No threshold depends on it.",
            "general-2c",
        ),
    ),
)  # fmt: skip
