"""Rules about legal cases, and about going out of business. An insolvency is never muted, only put off."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from schemas import watch_rules as rules
from schemas.outputs import Finding
from schemas.records import LegalCase
from schemas.vocabulary import FAILURE_KINDS
from scoring.models.definition import case_in_words
from streams.engine.alerts.moment import Moment
from streams.engine.state import WatchState

_OVER = "over"
_CLOSURE = ("", "", "out_of_business")

R = TypeVar("R", rules.CaseOpens, rules.CaseCloses)


def case_findings(watch: Sequence[rules.Rule], state: WatchState, moment: Moment) -> Iterator[Finding]:
    cases = {(case["duns"], case["case_id"]): case for case in moment.view.cases}
    earlier, state.matters = state.matters, {}
    seen = {matter[:2] for matter in earlier}
    for identity, case in cases.items():
        matter = (*identity, case["kind"])
        rule = _rule_for(case["kind"], rules.CaseOpens, watch)
        if case["status"] == "open":
            state.matters[matter] = earlier.get(matter, False)
            if rule and not state.matters[matter] and _is_news(case, moment, first_seen=matter not in earlier):
                state.matters[matter] = True
                yield moment.finding(
                    rule, f"has an open case: {_described(case)}", None, "open", recovery=False, case=case
                )
        elif case["kind"] in FAILURE_KINDS and case["opened_on"] and case["opened_on"].toordinal() >= moment.news_from:
            state.matters[*identity, _OVER] = True
            if identity not in seen:  # its end overtook its filing, which is news all the same
                earlier[matter] = True
                if rule:
                    yield moment.finding(
                        rule, f"had a case: {_described(case)}", None, "open", recovery=False, case=case
                    )
    for (duns, case_id, kind), alerted in earlier.items():
        now = cases.get((duns, case_id))
        if kind in (_OVER, _CLOSURE[2]) or (now and _is_carried_on(kind, now)):
            continue
        if (closes := _rule_for(kind, rules.CaseCloses, watch)) and (alerted or not moment.history):
            status = now["status"] if now and now["status"] != "open" else "withdrawn"
            sentence = f"no longer has an open {case_in_words(kind)} case: {case_id} is {status}"
            yield moment.finding(closes, sentence, "open", status, recovery=True, case=now)
    yield from _closure(watch, state, earlier.get(_CLOSURE, False), moment)


def _closure(watch: Sequence[rules.Rule], state: WatchState, alerted: bool, moment: Moment) -> Iterator[Finding]:
    rule = next((rule for rule in watch if isinstance(rule, rules.OutOfBusiness)), None)
    if rule and moment.view.out_of_business:
        state.matters[_CLOSURE] = alerted
        if not alerted and moment.view.calendar.reached(moment.old_insolvencies_from if moment.history else 0):
            state.matters[_CLOSURE] = True
            yield moment.finding(rule, "is out of business", None, "out_of_business", recovery=False)
    elif rule and alerted:
        status = moment.view.profile.status
        yield moment.finding(rule, "is no longer out of business", "out_of_business", status, recovery=True)


def _rule_for(kind: str, wanted: type[R], watch: Sequence[rules.Rule]) -> R | None:
    names = {kind, "failure"} if kind in FAILURE_KINDS else {kind}
    return next((rule for rule in watch if isinstance(rule, wanted) and not names.isdisjoint(rule.kinds)), None)


def _is_news(case: LegalCase, moment: Moment, *, first_seen: bool) -> bool:
    recent = case["as_of"].toordinal() >= moment.news_from
    if case["kind"] in FAILURE_KINDS:
        return recent or moment.view.calendar.reached(moment.old_insolvencies_from)
    return recent and first_seen


def _is_carried_on(kind: str, now: LegalCase) -> bool:
    """A petition that becomes a liquidation has not closed."""
    return now["status"] == "open" and (
        now["kind"] == kind or now["kind"] in FAILURE_KINDS or kind not in FAILURE_KINDS
    )


def _described(case: LegalCase) -> str:
    return f"{case_in_words(case['kind'])}, filed on {case['filed_on']} as {case['case_id']}"
