"""One business's part in its family: as a member that follows a head, and as a head that members follow."""

from collections import defaultdict
from functools import partial
from typing import Any

from schemas import limits
from scoring.characteristics.credit_file import Location
from scoring.facts.profile import Profile
from scoring.facts.types import Book, Facts
from streams.engine import keys
from streams.engine.business import Business, Pages
from streams.engine.large_values import pack, unpack
from streams.engine.messages import Broadcast, Headquarters, Link, Notice, Page, Role, Standing, Trigger
from streams.engine.pages import SHAPES
from streams.engine.state import Membership, Publication, Replica, Tie
from streams.engine.step import Caution, Effects
from streams.engine.store import after

LONGEST_CHAIN = 32
MEMBERS_AT_A_TIME = 250
_UNKNOWN = Standing()
_SHARED_BOOKS = ("trade", "accounts", "invoices", "cases")


class Family:
    def __init__(self, business: Business, effects: Effects) -> None:
        self._business, self._effects = business, effects
        self._duns, self._sections, self._state = business.duns, business.sections, business.head.family
        self._newcomers: list[Link] = []

    # As a member

    def follow(self, profile: Profile, trigger: Trigger) -> None:
        """Bring the links into line with the firmographics."""
        if not (self._state.ties or profile.headquarters_duns or profile.parent_duns):
            return
        heads: dict[Role, str | None] = {"branch": profile.headquarters_duns, "subsidiary": profile.parent_duns}
        for role, head in heads.items():
            head = None if head == self._duns else head
            tie = self._state.ties.get(role)
            if head == (tie.head if tie else None):
                continue
            if tie:
                del self._state.ties[role]
                self._effects.messages.append(Link(tie.head, *self._stamp(trigger), role, active=False))
            if head:
                self._state.ties[role] = Tie(head)
                self._effects.messages.append(Link(head, *self._stamp(trigger), role, active=True))

    def hear(self, notice: Notice) -> bool:
        tie = self._state.ties.get(notice.role)
        if tie is None or tie.head != notice.sender or notice.version <= tie.version:
            return False
        tie.version, tie.standing = notice.version, notice.standing
        return True

    @property
    def awaiting(self) -> bool:
        return bool(self._state.ties) and any(tie.version == 0 for tie in self._state.ties.values())

    @property
    def relinking(self) -> bool:
        return "branch" in self._state.ties and self._state.ties["branch"].version == 0

    def standing(self, role: Role) -> Standing:
        tie = self._state.ties.get(role)
        return tie.standing if tie else _UNKNOWN

    def chain(self) -> list[str]:
        """This business and its headquarters, upward. Each member extends its head's chain, so cycles show."""
        above = self.standing("branch").headquarters
        chain = [self._duns, *(above.chain if above else ())]
        if self._duns in chain[1:]:
            return chain[: chain.index(self._duns, 1) + 1]
        return chain[: LONGEST_CHAIN + 1]

    def root(self) -> str:
        """Who is scored for the legal entity: the top of the chain, or the lowest identifier in a cycle."""
        chain = self.chain()
        if len(chain) > LONGEST_CHAIN:
            return self._duns
        return min(chain[chain.index(chain[-1]) :])

    def headquarters(self) -> Headquarters | None:
        """None unless this is a branch of a known business."""
        above = self.standing("branch").headquarters
        return above if above and self.root() != self._duns else None

    def report_facts(self, written: Pages, country: str, trigger: Trigger) -> None:
        """Keep the root's copy of this branch's facts current, and move it when the link moves."""
        now = earlier = self._state.reporting
        if not self.relinking:  # the new link may lead to the same root
            now = self._state.reporting = (self.root(), country) if self.headquarters() else None
        if not (earlier or now):
            return
        pages = [page for page in written if page[0] in _SHARED_BOOKS]
        if now != earlier:
            whole = [(name, *page) for name in _SHARED_BOOKS for page in self._business.book(name).all_pages()]
            emptied = [page for page in pages if page[2] is None]
            pages = whole + emptied
            if earlier and (now is None or now[0] != earlier[0]):
                for name, number, _ in pages:
                    self._effects.messages.append(Page(earlier[0], *self._stamp(trigger), country, name, number, None))
        if now:
            self._effects.messages += [Page(now[0], *self._stamp(trigger), now[1], *page) for page in pages]

    # As a head

    def enrol(self, link: Link) -> bool:
        """True if the business must be assessed before it can answer."""
        key = keys.member(self._duns, link.role, link.sender)
        stored = self._sections.store.get(key)
        known = unpack(stored, Membership) if stored else Membership(0, active=False)
        if link.version <= known.version:
            return False
        self._sections.store.put(key, pack(Membership(link.version, link.active)))
        publication = self._state.publications.setdefault(link.role, Publication())
        publication.members += link.active - known.active
        if not publication.members:
            del self._state.publications[link.role]
        if link.active:
            self._newcomers.append(link)
            if sum(each.members for each in self._state.publications.values()) == limits.FAMILY_MEMBERS + 1:
                text = f"the family of {self._duns} has more than {limits.FAMILY_MEMBERS:,} members"
                self._effects.cautions.append(Caution("large_family", text))
        return link.active and publication.standing is None

    def keep(self, page: Page) -> bool:
        key = keys.replica(self._duns, page.sender, page.book, page.number)
        stored = self._sections.read(key)
        if stored and page.version <= unpack(stored, Replica).version:
            return False
        replica = Replica(page.version, page.sender, page.country, page.book, page.data)
        self._sections.write(key, pack(replica), replacing=len(stored or b""))
        self._state.has_replicas = True
        if page.book == "trade":
            self._business.drop_trade_totals()
        return True

    def branches(self) -> list[Location]:
        if not self._state.has_replicas:
            return []
        replicas: dict[tuple[str, str], list[Replica]] = defaultdict(list)
        for _, stored in self._sections.read_all(keys.replicas(self._duns)):
            if (replica := unpack(stored, Replica)).data:
                replicas[replica.branch, replica.country].append(replica)
        return [Location(*place, Facts(partial(_book_of, pages))) for place, pages in replicas.items()]

    @property
    def roles_followed(self) -> list[Role]:
        return list(self._state.publications)

    def publish(self, role: Role, standing: Standing, trigger: Trigger) -> None:
        """Tell the members, but only if what they depend on has changed."""
        publication = self._state.publications[role]
        first = publication.standing is None
        if standing == publication.standing or (self.relinking and not first):
            return
        sender, publication.version, passed_on = self._stamp(trigger)
        publication.standing = standing
        if not first:  # the first members are all newcomers, and get their answer
            start, _ = keys.members(self._duns, role)
            self.broadcast(Broadcast(self._duns, sender, publication.version, passed_on, role, standing, start))

    def broadcast(self, note: Broadcast) -> None:
        """Tell some members now, and leave a note for the rest, so that other work gets its turn."""
        _, stop = keys.members(self._duns, note.role)
        members = self._sections.store.scan(note.start, stop, MEMBERS_AT_A_TIME)
        said = self._duns, note.version, note.trigger, note.role, note.standing
        for key, stored in members:
            if unpack(stored, Membership).active:
                self._effects.messages.append(Notice(keys.last_part(key), *said))
        if len(members) == MEMBERS_AT_A_TIME:
            self._effects.messages.append(Broadcast(self._duns, *said, after(members[-1][0])))

    def answer_newcomers(self) -> None:
        for link in self._newcomers:
            publication = self._state.publications.get(link.role)
            if publication and publication.standing:
                said = publication.version, link.trigger, link.role, publication.standing
                self._effects.messages.append(Notice(link.sender, self._duns, *said))
        self._newcomers.clear()

    def _stamp(self, trigger: Trigger) -> tuple[str, int, Trigger]:
        self._state.clock += 1
        return self._duns, self._state.clock, trigger.passed_on()


def _book_of(replicas: list[Replica], name: str) -> Book[Any]:
    book: Book[Any] = {}
    for replica in replicas:
        if replica.book == name and replica.data:
            book |= unpack(replica.data, SHAPES[name])
    return book
