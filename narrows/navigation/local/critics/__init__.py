"""The critics of the local planner. To add one, write its file and list it here."""

from narrows.messages import Blockage
from narrows.navigation.local.critics import clearance, commitment, effort, lanes, people, roofs, unseen, watch
from narrows.navigation.local.steps import Critic

CRITICS: dict[Critic, Blockage] = {
    clearance.rates: Blockage.TIGHT,
    unseen.rates: Blockage.UNSEEN,
    people.rates: Blockage.PERSON,
    watch.rates: Blockage.PERSON,
    lanes.rates: Blockage.PERSON,
    roofs.rates: Blockage.NONE,
    effort.rates: Blockage.NONE,
    commitment.rates: Blockage.NONE,
}
"""Each with the blockage that its objection stands for. One with none only ranks motions, and starts no search."""
