"""The peers' costs, kept in a file since they are slow to play and need packages of their own."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import depot_games
import games
from game import Game

# By the peer's name: its cost, and how that came about.
Peers = dict[str, dict[str, object]]


@dataclass(frozen=True)
class PeerCosts:
    """The file for some games, the command that fills it, and the games that it cannot play."""

    path: Path
    setups: Mapping[str, games.Setup]
    command: str
    published: Collection[str] = ()

    def best(self, name: str, game: Game) -> float:
        stored = json.loads(self.path.read_text()).get(name)
        if stored is None or stored["game"] != games.fingerprint(game):
            if name in self.published:
                raise SystemExit(
                    f'The published cost of "{name}" is for other data or rules than these. '
                    "Check the file against docs/public-data.md."
                )
            raise SystemExit(
                f'The peers have not played "{name}" with these data and rules. '
                f'Run {self.command} "{name}".'
            )
        return min(peer["cost"] for peer in stored["peers"].values())

    def store(self, name: str, game: Game, peers: Peers) -> None:
        """The other games keep their entries, so a run can be stopped and taken up again."""
        stored = json.loads(self.path.read_text()) if self.path.exists() else {}
        stored[name] = {"game": games.fingerprint(game), "peers": peers}
        in_order = {each: stored[each] for each in self.setups if each in stored}
        self.path.write_text(json.dumps(in_order, indent=2) + "\n")


_HERE = Path(__file__).parent
WITHOUT_DEPOTS = PeerCosts(_HERE / "peer_costs.json", games.SETUPS, "plan_peers.py")
WITH_DEPOTS = PeerCosts(
    _HERE / "depot_peer_costs.json",
    depot_games.SETUPS,
    "plan_peers.py --depots",
    published=depot_games.GROUPS["favorita"],
)
