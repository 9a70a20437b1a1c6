"""The search for the bodies under a site.

    detect    scan the residual for spots that hint at a body                      detect.py
    propose   for each spot: add a body, bend the one beside it, or split that     proposals.py
    score     sample each rival, and find its log posterior odds                   score.py
    accept    keep the rival with the highest odds                                 `_decide`
    refit     propose again, or drop, each body whose data have changed            proposals.py

This is repeated until no untried spot is left. A spot that was tried rules out its surroundings,
so the search always ends. `summary.py` then reads the answers from the samples.
"""

from dataclasses import dataclass, field, replace

from fieldgrav_core._constants import Progress
from fieldgrav_core._voids import proposals
from fieldgrav_core._voids.detect import Tile, cut_into_tiles, is_at_a_basins_edge, scan_tile
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.proposals import Proposal
from fieldgrav_core._voids.scan import Spot
from fieldgrav_core._voids.score import LOG_ODDS_TO_KEEP, score

#: The changes that may explain a spot, in the order in which they are tried.
_CHANGES = proposals.add, proposals.bend, proposals.split


@dataclass(eq=False)
class Search:
    state: Interpretation
    tiles: list[Tile] = field(default_factory=list)
    #: The spots at which a body was sampled and not kept, each with the odds that it was given.
    rejected: list[Spot] = field(default_factory=list)
    _tried_spots: list[Spot] = field(default_factory=list)
    _tried_ideas: set[tuple[Spot, ...]] = field(default_factory=set)

    def run(self, progress: Progress) -> None:
        """Add to the interpretation until nothing more is worth trying."""
        parts = cut_into_tiles(self.state.site)
        for done, (index, is_own) in enumerate(parts):
            progress(done, len(parts))
            self.tiles.append(scan_tile(self.state, index, is_own))
        while waiting := self._waiting():
            for done, (spot, tile) in enumerate(waiting):
                # Once a body is accepted, the spots round it wait for the next scan.
                if self._is_untried(spot) and not tile.is_stale(self.state):
                    progress(done, len(waiting))
                    self._explain(spot)
            self._refit()
            self.rescan()
        progress(1, 1)

    def rescan(self) -> None:
        self.tiles = [tile.rescanned(self.state) for tile in self.tiles]

    def _waiting(self) -> list[tuple[Spot, Tile]]:
        """Return the untried spots with their tiles, the likeliest first."""
        waiting = [(spot, t) for t in self.tiles for spot in t.spots if self._is_untried(spot)]
        return sorted(waiting, key=lambda pair: -pair[0].log_odds)

    def _is_untried(self, spot: Spot) -> bool:
        is_a_repeat = any(map(spot.repeats, self._tried_spots))
        return not is_a_repeat and not is_at_a_basins_edge(spot, self.state)

    def _explain(self, spot: Spot) -> None:
        """Propose one change after the other for a spot, until one is accepted."""
        self._tried_spots.append(spot)
        for change in _CHANGES:
            proposal = change(spot, self.state)
            if proposal and proposal.rivals[-1] not in self._tried_ideas:
                self._tried_ideas.add(proposal.rivals[-1])
                if self._decide(proposal):
                    return

    def _refit(self) -> None:
        """Bring the fits up to date, the weakest first, so that it may yield to the others."""
        for fit in sorted(self.state.fits, key=lambda one: one.log_odds):
            if proposal := proposals.refit_or_drop(fit, self.state):
                self._decide(proposal)

    def _decide(self, proposal: Proposal) -> bool:
        """Apply the one rule of acceptance: the rival with the highest log posterior odds wins.

        It takes the old fit's place if its log odds exceed `LOG_ODDS_TO_KEEP`. Otherwise the old
        fit is dropped too. Return whether the new idea won; the state may change either way.
        """
        fits = score(proposal, self.state)
        best = max(fits, key=lambda fit: fit.log_odds)
        winner = best if best.log_odds > LOG_ODDS_TO_KEEP else None
        self.state.exchange(proposal.old, winner)
        if not winner:
            self.rejected.append(replace(best.spots[0], log_odds=best.log_odds))
        return winner is fits[-1]
