"""From the user's constraints, in world units, to conditions on the cells of a simulation."""

from geoconn_app.core.connectivity.contradictions import refuse_contradictions
from geoconn_app.core.connectivity.requirements import Conditions, Requirement, Site
from geoconn_app.engine.contract import Setting
from geoconn_app.model.constraints import Group
from geoconn_app.model.grid import Grid


def requirement_of(group: Group, grid: Grid) -> Requirement:
    return Requirement(tuple(Site(str(end), end.cells(grid), end.is_point) for end in group.ends), group.connected)


def conditions_of(setting: Setting) -> Conditions:
    """One requirement for each of the setting's groups. Impossible ones are refused here."""
    requirements = [requirement_of(group, setting.grid) for group in setting.groups]
    conditions = Conditions(requirements, setting.legend.selector(setting.permeable), setting.shares)
    refuse_contradictions(conditions, setting.hard, setting.active)
    return conditions
