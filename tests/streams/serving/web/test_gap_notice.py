"""The console says when Kafka has lost records unread."""

from playwright.async_api import expect

from streams.observability.gaps import Gap


async def test_a_gap_is_shown_on_every_page_until_it_is_dismissed(serving, page):
    serving.embedded.database.enqueue([Gap.expired(("legal-events", 3), 40, 60).letter()])
    serving.settle()
    await page.goto(serving.url)
    notice = page.locator(".banner.gap")
    await expect(notice).to_contain_text("Alerts may be missing: Kafka lost records of legal-events")

    await notice.get_by_role("link").click()

    await expect(page.locator("main")).to_contain_text("legal-events[3] deleted offsets 40 to 59 before they were read")
    await notice.get_by_role("button", name="Dismiss").click()
    await page.reload()
    await expect(page.locator("h1")).to_contain_text("Rejected")
    await expect(notice).to_have_count(0)
