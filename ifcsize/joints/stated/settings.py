"""The joints that `join` in the settings asks for."""

from collections import defaultdict
from collections.abc import Iterator

from ifcsize.errors import IfcSizeError
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import StatedJoint
from ifcsize.joints.stated.joint_points import located, nearest_free_port
from ifcsize.joints.survey import Survey
from ifcsize.model.joints import Joint


def requested_joints(survey: Survey, graph: JointGraph) -> Iterator[StatedJoint]:
    """The joints that the user asks for."""
    elements = survey.model.elements
    wanted = [(a, guid) for a, role in enumerate(survey.roles) for guid in role.override.join]
    if not wanted:
        return
    by_guid = defaultdict(list)
    for index, element in enumerate(elements):
        by_guid[element.guid].append(survey.copies.get(index, index))
    for a, guid in sorted(wanted, key=lambda item: (survey.order[item[0]], item[1])):
        if guid not in by_guid:
            raise IfcSizeError(
                f'The settings join {elements[a].guid} to "{guid}", but no element of the model has that '
                "GlobalId. Correct it in `join`, or give the file that holds the element too."
            )
        a, b = survey.copies.get(a, a), by_guid[guid][0]
        ignored = survey.roles[a].override.ignore or survey.roles[b].override.ignore
        if a != b and not ignored and b not in graph.neighbours(a):
            yield located(
                survey,
                graph,
                Joint(a, b, None, "settings"),
                nearest_free_port(survey, graph, a, b),
                nearest_free_port(survey, graph, b, a),
            )
