"""The equations of Scavia, Lang & Kitchell (1988). Plankton and detritus are in µg C/L.

The paper's Table 1 omits the load, the assimilation factor and the alewife's egestion, and its diet
share omits the prey. Its prose requires all four, and they are here.
"""

from typing import Any, NamedTuple

from tsvar.support.lanes import Value, equation, minimum

Parameters = Any  # A named tuple of the fields of `LakeMichigan`, made when that is defined.


class State(NamedTuple):
    diatoms: Value
    flagellates: Value
    blue_greens: Value
    daphnia: Value
    diaptomus: Value
    detritus: Value
    phosphorus: Value
    silicon: Value
    detrital_silicon: Value
    bythotrephes: Value


class Forcing(NamedTuple):
    """The paper has constant load and alewife, factors of 1, and no shocks."""

    load: Value
    alewife: Value
    algal_pace: Value  # a factor on growth
    warmth: Value  # a factor on grazing and respiration
    diatom_shock: Value
    flagellate_shock: Value
    blue_green_shock: Value


class Flows(NamedTuple):
    diatom_growth: Value
    flagellate_growth: Value
    blue_green_growth: Value
    diatom_sinking: Value
    flagellate_sinking: Value
    blue_green_sinking: Value
    diatoms_grazed: Value
    flagellates_grazed: Value
    blue_greens_grazed: Value
    detritus_grazed: Value
    daphnia_assimilation: Value
    diaptomus_assimilation: Value
    daphnia_respiration: Value
    diaptomus_respiration: Value
    grazer_egestion: Value
    alewife_on_daphnia: Value
    alewife_on_diaptomus: Value
    alewife_on_bythotrephes: Value
    bythotrephes_on_daphnia: Value
    bythotrephes_on_diaptomus: Value
    bythotrephes_respiration: Value
    predator_egestion: Value
    mineralisation: Value
    detritus_sinking: Value
    load: Value
    silicon_dissolution: Value
    silicon_sinking: Value


@equation
def growth(s: State, p: Parameters, pace: Value) -> tuple[Value, Value, Value]:
    """Eq. 1 times each stock: diatoms, flagellates and blue-greens."""
    available = s.phosphorus
    scarcest = minimum(available / (p.k_diatoms + available), s.silicon / (p.k_silicon + s.silicon))
    return (
        p.mu_max_diatoms * scarcest * s.diatoms * pace,
        p.mu_max_flagellates * available / (p.k_flagellates + available) * s.flagellates * pace,
        p.mu_max_blue_greens * available / (p.k_blue_greens + available) * s.blue_greens * pace,
    )


class _Meal(NamedTuple):
    """What one grazer eats of each food, and how near it is to its maximum ration."""

    diatoms: Value
    flagellates: Value
    blue_greens: Value
    detritus: Value
    satiation: Value


@equation
def _meal(
    s: State, p: Parameters, appetite: Value, half_saturation: Value, w_blue_greens: Value
) -> _Meal:
    """Eq. 2, shared among foods by selectivity; `appetite` is g_m times the grazer's stock."""
    diatoms, flagellates = p.w_diatoms * s.diatoms, p.w_flagellates * s.flagellates
    blue_greens, detritus = w_blue_greens * s.blue_greens, p.w_detritus * s.detritus
    effective_food = diatoms + flagellates + blue_greens + detritus
    scarcity = 1 / (half_saturation + effective_food)
    rate = appetite * scarcity
    eaten = rate * diatoms, rate * flagellates, rate * blue_greens, rate * detritus
    return _Meal(eaten[0], eaten[1], eaten[2], eaten[3], effective_food * scarcity)


@equation
def _assimilated(meal: _Meal, p: Parameters) -> Value:
    algae = meal.diatoms + meal.flagellates + meal.blue_greens
    return p.assimilation_algae * algae + p.assimilation_detritus * meal.detritus


@equation
def _respiration(basal: Value, highest: Value, satiation: Value) -> Value:
    """Eq. 3, with r₁ = basal and r₁ + r₂ = highest."""
    return basal + (highest - basal) * satiation


@equation
def flows(s: State, p: Parameters, forcing: Forcing) -> Flows:
    """Every term of Table 1, and those of Bythotrephes."""
    grown = growth(s, p, forcing.algal_pace)
    daphnia, diaptomus = forcing.warmth * s.daphnia, forcing.warmth * s.diaptomus
    first = _meal(s, p, p.g_max_daphnia * daphnia, p.k_daphnia, p.w_daphnia_blue_greens)
    second = _meal(s, p, p.g_max_diaptomus * diaptomus, p.k_diaptomus, p.w_diaptomus_blue_greens)
    diatoms, flagellates = first.diatoms + second.diatoms, first.flagellates + second.flagellates
    blue_greens, detritus = first.blue_greens + second.blue_greens, first.detritus + second.detritus
    kept = _assimilated(first, p), _assimilated(second, p)
    cost_daphnia = _respiration(p.r_basal_daphnia, p.r_max_daphnia, first.satiation)
    cost_diaptomus = _respiration(p.r_basal_diaptomus, p.r_max_diaptomus, second.satiation)

    seen = p.w_alewife_daphnia * s.daphnia, p.w_alewife_diaptomus * s.diaptomus
    seen_predators = p.w_alewife_bythotrephes * s.bythotrephes
    ration = p.alewife_ration * p.alewife_carbon * forcing.alewife
    fishing = ration / (p.mysis + seen[0] + seen[1] + seen_predators)

    prey = s.daphnia + p.w_bythotrephes_diaptomus * s.diaptomus
    hunting = p.bythotrephes_clearance * s.bythotrephes
    # Held at a fixed stock, Bythotrephes respires all that it assimilates.
    held = p.assimilation_predators * hunting * prey
    free = p.r_max_bythotrephes * prey / (p.k_bythotrephes + prey) * s.bythotrephes
    preyed_on = fishing * (seen[0] + seen[1] + seen_predators) + hunting * prey
    return Flows(
        diatom_growth=grown[0],
        flagellate_growth=grown[1],
        blue_green_growth=grown[2],
        diatom_sinking=p.sinking_diatoms / p.depth * s.diatoms,
        flagellate_sinking=p.sinking_flagellates / p.depth * s.flagellates,
        blue_green_sinking=p.sinking_blue_greens / p.depth * s.blue_greens,
        diatoms_grazed=diatoms,
        flagellates_grazed=flagellates,
        blue_greens_grazed=blue_greens,
        detritus_grazed=detritus,
        daphnia_assimilation=kept[0],
        diaptomus_assimilation=kept[1],
        daphnia_respiration=cost_daphnia * daphnia,
        diaptomus_respiration=cost_diaptomus * diaptomus,
        grazer_egestion=diatoms + flagellates + blue_greens + detritus - kept[0] - kept[1],
        alewife_on_daphnia=fishing * seen[0],
        alewife_on_diaptomus=fishing * seen[1],
        alewife_on_bythotrephes=fishing * seen_predators,
        bythotrephes_on_daphnia=hunting * s.daphnia,
        bythotrephes_on_diaptomus=hunting * p.w_bythotrephes_diaptomus * s.diaptomus,
        bythotrephes_respiration=p.bythotrephes_grows * free + (1 - p.bythotrephes_grows) * held,
        predator_egestion=(1 - p.assimilation_predators) * preyed_on,
        mineralisation=p.mineralisation_rate * s.detritus,
        detritus_sinking=p.sinking_detritus / p.depth * s.detritus,
        load=forcing.load,
        silicon_dissolution=p.dissolution_rate * s.detrital_silicon,
        silicon_sinking=p.sinking_silicon / p.depth * s.detrital_silicon,
    )


@equation
def _balances(f: Flows, p: Parameters) -> State:
    """Table 1."""
    egestion = f.grazer_egestion + f.predator_egestion
    respiration = f.daphnia_respiration + f.diaptomus_respiration + f.bythotrephes_respiration
    released = respiration + (1 - p.particulate_share) * egestion + f.mineralisation
    production = f.diatom_growth + f.flagellate_growth + f.blue_green_growth
    daphnia_eaten = f.alewife_on_daphnia + f.bythotrephes_on_daphnia
    diaptomus_eaten = f.alewife_on_diaptomus + f.bythotrephes_on_diaptomus
    detritus_lost = f.mineralisation + f.detritus_sinking + f.detritus_grazed
    silicon_lost = f.silicon_dissolution + f.silicon_sinking
    gained = p.assimilation_predators * (f.bythotrephes_on_daphnia + f.bythotrephes_on_diaptomus)
    spent = f.bythotrephes_respiration + f.alewife_on_bythotrephes
    return State(
        diatoms=f.diatom_growth - f.diatom_sinking - f.diatoms_grazed,
        flagellates=f.flagellate_growth - f.flagellate_sinking - f.flagellates_grazed,
        blue_greens=f.blue_green_growth - f.blue_green_sinking - f.blue_greens_grazed,
        daphnia=f.daphnia_assimilation - f.daphnia_respiration - daphnia_eaten,
        diaptomus=f.diaptomus_assimilation - f.diaptomus_respiration - diaptomus_eaten,
        detritus=p.particulate_share * egestion - detritus_lost,
        phosphorus=f.load + p.phosphorus_per_carbon * (released - production),
        silicon=f.silicon_dissolution - p.silicon_per_carbon * f.diatom_growth,
        detrital_silicon=p.silicon_per_carbon * f.diatoms_grazed - silicon_lost,
        bythotrephes=p.bythotrephes_grows * (gained - spent),
    )


@equation
def rates(s: State, p: Parameters, forcing: Forcing) -> State:
    """The paper's balances, and two additions: shocks to algae, and exchange with open water."""
    d, mix = _balances(flows(s, p, forcing), p), p.exchange
    diatoms = d.diatoms + forcing.diatom_shock * s.diatoms
    flagellates = d.flagellates + forcing.flagellate_shock * s.flagellates
    blue_greens = d.blue_greens + forcing.blue_green_shock * s.blue_greens
    return State(
        diatoms + mix * (p.initial_diatoms - s.diatoms),
        flagellates + mix * (p.initial_flagellates - s.flagellates),
        blue_greens + mix * (p.initial_blue_greens - s.blue_greens),
        d.daphnia + mix * (p.initial_daphnia - s.daphnia),
        d.diaptomus + mix * (p.initial_diaptomus - s.diaptomus),
        d.detritus + mix * (p.initial_detritus - s.detritus),
        d.phosphorus + mix * (p.initial_phosphorus - s.phosphorus),
        d.silicon + mix * (p.initial_silicon - s.silicon),
        d.detrital_silicon + mix * (p.initial_detrital_silicon - s.detrital_silicon),
        d.bythotrephes + mix * (p.initial_bythotrephes - s.bythotrephes),
    )
