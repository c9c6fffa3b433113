"""A live service that restarts with new cards rescores its businesses."""

from functools import partial

from scoring.cards.text import card_text
from scoring.scorer import Scorer
from tests.support.driver import batch, only
from tests.support.events import ACME, OTHER, THIRD, company, tape
from tests.support.guarantees import assert_agrees_with_batch
from tests.support.tables import model_card, steps


async def test_new_cards_rescore_everyone_they_move_as_a_model_update(service, tmp_path):
    events = [company("AT"), *tape(), company("AT", OTHER, headquarters_duns=ACME), company("GB", THIRD)]
    await service.send(*events)
    process = await service.start()
    before = await service.until(partial(assert_agrees_with_batch, batch=batch(*events)))
    await process.stop()
    (cards := tmp_path / "cards").mkdir()
    (cards / "at.toml").write_text(card_text([model_card(steps("payment_index", [70], [-300, -200]))]))

    await service.start(cards=cards)

    after = await service.until(partial(assert_agrees_with_batch, batch=batch(*events, scorer=Scorer(cards))))
    new = [change for change in only(after, "score_change") if change not in before]
    assert sorted(
        (c["duns"], c["cause"]["kind"], c["current"]["score"], c["current"]["model_version"]) for c in new
    ) == [
        (ACME, "model_update", 1200, "mine-1"),
        (OTHER, "model_update", 1200, "mine-1"),
    ]
