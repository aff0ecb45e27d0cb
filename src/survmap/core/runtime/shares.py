"""How a time limit is shared out. Every phase that must leave time for later ones has its line here."""

from typing import NamedTuple


class Share(NamedTuple):
    """A phase takes this part of the time that is left, or more if it then still leaves so many seconds."""

    part: float
    leaves_at_most: float = 1e9


class Shares(NamedTuple):
    # solve
    method_before_ideal_loads: Share = Share(0.94, 3.6)
    method_before_wavelengths: Share = Share(0.75, 15)
    method_before_ordering: Share = Share(0.95, 3)
    search_before_best_effort: Share = Share(0.85, 2)
    # Making the routes cheap
    bound_in_auto: Share = Share(1 / 2)
    bound_in_exact: Share = Share(2 / 3)
    channels_before_shortening: Share = Share(0.9, 3)
    bound_on_moves: Share = Share(1 / 4)
    ruling_out_moves: Share = Share(1 / 2)
    search_before_downtime_estimate: Share = Share(0.92, 2.4)
    # Loads
    floor_of_load: Share = Share(0.3)
    aim_under_ecmp: Share = Share(1 / 8)
    aim_under_te: Share = Share(1 / 2)
    warm_start_for_te: Share = Share(0.15)
    lowering_before_shortening: Share = Share(0.92, 2.4)
    quick_load_proof: Share = Share(0.12)
    complete_load_proof: Share = Share(1 / 2)
    # repair
    links_before_capacity: Share = Share(1 / 2)
    choice_before_routes: Share = Share(0.8, 6)
    routes_before_verifying: Share = Share(0.75, 15)
    capacity_before_verifying: Share = Share(0.7)
    capacity_before_shortening: Share = Share(0.9, 3)
    capacity_of_all_links_at_once: Share = Share(1 / 2)
    te_with_no_new_capacity: Share = Share(1 / 3)
    ecmp_capacity_before_te: Share = Share(1 / 2)
    trimming_capacity_for_te: Share = Share(3 / 4)
    sizing_members_for_te: Share = Share(1 / 4)
    taking_back_idle_moves: Share = Share(1 / 2)
    # Checks and figures
    solver_before_page: Share = Share(0.8)
    routes_before_certificate: Share = Share(1 / 2)
    check_before_figures: Share = Share(2 / 3)
    order_before_figures: Share = Share(1 / 3)
    best_effort_for_page: Share = Share(1 / 2)
    each_figure: Share = Share(1 / 2)
    delays_before_downtime: Share = Share(2 / 3)
    downtime_before_causes: Share = Share(3 / 4)


SHARES = Shares()
