"""The equations of Cottingham & Carpenter (1994). Stocks are µg P/L and flows µg P/L/d.

"epi" and "meta" are the epilimnion and the metalimnion, which have equal volumes. The paper's
Table 1 multiplies flows by a stock that they already contain; here each flow is counted once.
"""

from typing import Any, NamedTuple

import numpy as np

from tsvar.support.lanes import Value, equation, exp, maximum, minimum

Parameters = Any  # A named tuple of the fields of `PhosphorusCycle`, made when that is defined.


class State(NamedTuple):
    phosphorus_epi: Value  # P_E
    phosphorus_meta: Value  # P_M
    small_algae_epi: Value  # A_E
    small_algae_meta: Value  # A_M
    large_algae_epi: Value  # B_E
    large_algae_meta: Value  # B_M
    small_grazers_epi: Value  # Z_E
    small_grazers_meta: Value  # Z_M
    large_grazers: Value  # Z, which migrate
    chaoborus: Value  # C
    planktivores: Value  # F_s
    piscivores: Value  # F_l


class Forcing(NamedTuple):
    load: Value
    pulse: Value
    irradiance: Value
    # f(T), and noise, as factors on maximum rates
    plankton_epi: Value
    plankton_meta: Value
    planktivores: Value
    piscivores: Value
    small_growth: Value
    large_growth: Value
    algal_shock: Value  # a rate, which is 0 in the paper


class Flows(NamedTuple):
    load_epi: Value
    load_meta: Value
    pulse: Value
    deep_entrainment: Value
    entrainment: Value
    flushing_epi: Value
    flushing_meta: Value
    small_uptake_epi: Value
    small_uptake_meta: Value
    large_uptake_epi: Value
    large_uptake_meta: Value
    small_sinking_epi: Value
    small_sinking_meta: Value
    large_sinking_epi: Value
    large_sinking_meta: Value
    small_grazing_epi: Value
    small_grazing_meta: Value
    large_grazing_on_small_epi: Value
    large_grazing_on_large_epi: Value
    large_grazing_on_small_meta: Value
    large_grazing_on_large_meta: Value
    chaoborus_on_grazers: Value
    planktivores_on_grazers: Value
    planktivores_on_chaoborus: Value
    planktivores_on_benthos: Value
    piscivores_on_grazers: Value
    piscivores_on_chaoborus: Value
    piscivores_on_planktivores: Value
    piscivores_on_benthos: Value
    small_grazer_deaths: Value
    large_grazer_deaths: Value
    planktivore_deaths: Value
    piscivore_deaths: Value
    excretion_epi: Value
    excretion_meta: Value
    egestion: Value


def temperature_factor(temperature: Value, q10: Value, optimum: Value, lethal: Value) -> Value:
    """f(T) of Kitchell et al. (1974): 1 at the optimum, and 0 from the lethal temperature up."""
    span = lethal - optimum
    below = np.maximum(lethal - temperature, 0) / span
    power = (np.log(q10) * span * (1 + np.sqrt(1 + 40 / (np.log(q10) * (span + 2))))) ** 2 / 400
    return below**power * np.exp(power * (1 - below))


@equation
def growth(light: Value, phosphorus: Value, v_max: Value, half_saturation: Value) -> Value:
    """Eq. 1, per unit of algae. `v_max` includes f(T), and `light` is f(L)."""
    return v_max * minimum(light, phosphorus / (half_saturation + phosphorus))


@equation
def clearance(c_max: Value, predator: Value, weighted_prey: Value) -> Value:
    """Eq. 2, per unit of one prey's stock times its selectivity. `c_max` includes f(T)."""
    return c_max * predator / maximum(predator + weighted_prey, 1e-100)


@equation
def uptake(s: State, p: Parameters, forcing: Forcing) -> tuple[Value, Value, Value, Value]:
    """By small and large algae in the epilimnion, then the metalimnion; light is at mid-layer."""
    dimming = -0.5 * p.layer_depth
    epi = exp(dimming * (p.extinction + p.shading * (s.small_algae_epi + s.large_algae_epi)))
    meta = exp(dimming * (p.extinction + p.shading * (s.small_algae_meta + s.large_algae_meta)))
    light_epi = 1 - exp(-p.light_response * forcing.irradiance * epi)
    light_meta = 1 - exp(-p.light_response * forcing.irradiance * epi * epi * meta)
    small, large = p.v_max_small * forcing.small_growth, p.v_max_large * forcing.large_growth
    warm, cool = forcing.plankton_epi, forcing.plankton_meta
    return (
        growth(light_epi, s.phosphorus_epi, small * warm, p.k_small) * s.small_algae_epi,
        growth(light_epi, s.phosphorus_epi, large * warm, p.k_large) * s.large_algae_epi,
        growth(light_meta, s.phosphorus_meta, small * cool, p.k_small) * s.small_algae_meta,
        growth(light_meta, s.phosphorus_meta, large * cool, p.k_large) * s.large_algae_meta,
    )


@equation
def _grazing(
    s: State, p: Parameters, warmth: Value, grazers: Value, small: Value, large: Value
) -> tuple[Value, Value, Value]:
    """In one layer: small grazers on small algae, and large grazers on small and large algae."""
    seen = p.w_small_grazers * small
    by_small = clearance(p.c_max_small_grazers * warmth, grazers, seen) * seen
    small, large = p.w_large_on_small * small, p.w_large_on_large * large
    by_large = clearance(p.c_max_large_grazers * warmth, s.large_grazers, small + large)
    return by_small, by_large * small, by_large * large


@equation
def _fish_predation(s: State, p: Parameters, forcing: Forcing) -> tuple[Value, ...]:
    """Planktivores on grazers and Chaoborus; piscivores on both and on planktivores."""
    grazers, chaoborus = p.grazer_time_up * s.large_grazers, p.chaoborus_time_up * s.chaoborus
    seen = p.w_planktivore_grazers * grazers, p.w_planktivore_chaoborus * chaoborus
    small = clearance(
        p.c_max_planktivores * forcing.planktivores, s.planktivores, seen[0] + seen[1]
    )
    grazers, chaoborus = p.w_piscivore_grazers * grazers, p.w_piscivore_chaoborus * chaoborus
    fish = p.w_piscivore_fish * s.planktivores
    large = clearance(
        p.c_max_piscivores * forcing.piscivores, s.piscivores, grazers + chaoborus + fish
    )
    return small * seen[0], small * seen[1], large * grazers, large * chaoborus, large * fish


@equation
def flows(s: State, p: Parameters, forcing: Forcing) -> Flows:
    """Every flow of Table 1, with migration averaged over the day."""
    up, down = p.grazer_time_up, 1 - p.grazer_time_up
    warm, cool = forcing.plankton_epi, forcing.plankton_meta
    taken = uptake(s, p, forcing)
    epi = _grazing(s, p, warm, s.small_grazers_epi, s.small_algae_epi, s.large_algae_epi)
    meta = _grazing(s, p, cool, s.small_grazers_meta, s.small_algae_meta, s.large_algae_meta)
    seen = p.w_chaoborus * s.small_grazers_epi
    hunted = clearance(p.chaoborus_time_up * p.c_max_chaoborus * warm, s.chaoborus, seen) * seen
    fish = _fish_predation(s, p, forcing)
    benthos = p.benthos_planktivores * s.planktivores, p.benthos_piscivores * s.piscivores
    large_epi, large_meta = up * (epi[1] + epi[2]), down * (meta[1] + meta[2])
    by_fish = fish[0] + fish[1] + fish[2] + fish[3] + fish[4] + benthos[0] + benthos[1]
    spare = 1 - p.excreted_share
    return Flows(
        load_epi=forcing.load,
        load_meta=forcing.load,
        pulse=forcing.pulse,
        deep_entrainment=p.deep_entrainment,
        entrainment=p.entrainment * s.phosphorus_meta,
        flushing_epi=p.flushing * s.phosphorus_epi,
        flushing_meta=p.flushing * s.phosphorus_meta,
        small_uptake_epi=taken[0],
        large_uptake_epi=taken[1],
        small_uptake_meta=taken[2],
        large_uptake_meta=taken[3],
        small_sinking_epi=p.sinking_small * s.small_algae_epi,
        small_sinking_meta=p.sinking_small * s.small_algae_meta,
        large_sinking_epi=p.sinking_large * s.large_algae_epi,
        large_sinking_meta=p.sinking_large * s.large_algae_meta,
        small_grazing_epi=epi[0],
        small_grazing_meta=meta[0],
        large_grazing_on_small_epi=up * epi[1],
        large_grazing_on_large_epi=up * epi[2],
        large_grazing_on_small_meta=down * meta[1],
        large_grazing_on_large_meta=down * meta[2],
        chaoborus_on_grazers=hunted,
        planktivores_on_grazers=fish[0],
        planktivores_on_chaoborus=fish[1],
        planktivores_on_benthos=benthos[0],
        piscivores_on_grazers=fish[2],
        piscivores_on_chaoborus=fish[3],
        piscivores_on_planktivores=fish[4],
        piscivores_on_benthos=benthos[1],
        small_grazer_deaths=p.death_small_grazers * s.small_grazers_meta,
        large_grazer_deaths=down * p.death_large_grazers * s.large_grazers,
        planktivore_deaths=p.death_planktivores * s.planktivores,
        piscivore_deaths=p.death_piscivores * s.piscivores,
        excretion_epi=p.excreted_share * (epi[0] + large_epi + hunted + by_fish),
        excretion_meta=p.excreted_share * (meta[0] + large_meta),
        egestion=(spare - p.kept_small_grazers) * (epi[0] + meta[0])
        + (spare - p.kept_large_grazers) * (large_epi + large_meta)
        + (spare - p.kept_chaoborus) * hunted
        + (spare - p.kept_fish) * by_fish,
    )


@equation
def rates(s: State, p: Parameters, forcing: Forcing) -> State:
    """Table 1: each pool gains its inflows and loses its outflows."""
    f = flows(s, p, forcing)
    supply_epi = f.load_epi + f.pulse + f.entrainment + f.excretion_epi
    supply_meta = f.load_meta + f.deep_entrainment - f.entrainment + f.excretion_meta
    grazed_epi = f.small_grazing_epi + f.large_grazing_on_small_epi
    grazed_meta = f.small_grazing_meta + f.large_grazing_on_small_meta
    small_settled = f.small_sinking_epi - f.small_sinking_meta
    large_settled = f.large_sinking_epi - f.large_sinking_meta
    large_ration = f.large_grazing_on_small_epi + f.large_grazing_on_large_epi
    large_ration += f.large_grazing_on_small_meta + f.large_grazing_on_large_meta
    grazers_lost = f.planktivores_on_grazers + f.piscivores_on_grazers + f.large_grazer_deaths
    chaoborus_lost = f.planktivores_on_chaoborus + f.piscivores_on_chaoborus
    planktivory = f.planktivores_on_grazers + f.planktivores_on_chaoborus
    piscivory = f.piscivores_on_grazers + f.piscivores_on_chaoborus + f.piscivores_on_planktivores
    fish_lost = f.piscivores_on_planktivores + f.planktivore_deaths
    small_epi = f.small_uptake_epi - f.small_sinking_epi - grazed_epi
    large_epi = f.large_uptake_epi - f.large_sinking_epi - f.large_grazing_on_large_epi
    return State(
        phosphorus_epi=supply_epi - f.small_uptake_epi - f.large_uptake_epi - f.flushing_epi,
        phosphorus_meta=supply_meta - f.small_uptake_meta - f.large_uptake_meta - f.flushing_meta,
        small_algae_epi=small_epi + forcing.algal_shock * s.small_algae_epi,
        small_algae_meta=f.small_uptake_meta + small_settled - grazed_meta,
        large_algae_epi=large_epi + forcing.algal_shock * s.large_algae_epi,
        large_algae_meta=f.large_uptake_meta + large_settled - f.large_grazing_on_large_meta,
        small_grazers_epi=p.kept_small_grazers * f.small_grazing_epi - f.chaoborus_on_grazers,
        small_grazers_meta=p.kept_small_grazers * f.small_grazing_meta - f.small_grazer_deaths,
        large_grazers=p.kept_large_grazers * large_ration - grazers_lost,
        chaoborus=p.kept_chaoborus * f.chaoborus_on_grazers - chaoborus_lost,
        planktivores=p.kept_fish * (planktivory + f.planktivores_on_benthos) - fish_lost,
        piscivores=p.kept_fish * (piscivory + f.piscivores_on_benthos) - f.piscivore_deaths,
    )
