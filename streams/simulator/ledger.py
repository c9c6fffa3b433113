"""Simulates the user's own invoices to its customers, and their payment."""

from datetime import timedelta

from streams.simulator.firm import Firm, Month

_TERMS = timedelta(days=30)


def bill(firm: Firm, month: Month) -> None:
    """Issue a month's invoices to the firm, and schedule their payments."""
    if firm.portfolio is None or firm.insolvent_until:
        return
    for number in range(firm.random.choice((0, 1, 1, 2))):
        issued_on = month.some_day(firm.random)
        credit_note = firm.chance(0.03)
        amount = round(max(40.0, firm.sales * firm.random.lognormvariate(-6, 0.7)) * (-0.2 if credit_note else 1), 2)
        invoice = {
            "portfolio": firm.portfolio,
            "invoice": f"{'CN' if credit_note else 'INV'}-{issued_on:%y%m}-{firm.duns[-5:]}{number}",
            "issued_on": issued_on,
            "due_on": issued_on + _TERMS,
            "amount": amount,
        }
        disputed = not credit_note and firm.chance(0.03)
        firm.report("receivable", issued_on, **invoice, **({"disputed": True} if disputed else {}))
        days_late = firm.days_late() + (firm.random.randint(10, 60) if disputed else 0)
        paid_on = issued_on + _TERMS + timedelta(days=days_late)
        if days_late > 20 and not credit_note and not disputed and firm.chance(0.3):
            firm.report("receivable", paid_on - timedelta(days=10), **invoice, open_amount=round(amount / 2, 2))
        firm.report("receivable", paid_on, **invoice, paid_on=paid_on, **({"disputed": True} if disputed else {}))
