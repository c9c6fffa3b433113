"""Made-up resources in the shapes that the Companies House API specification gives."""

NUMBER = "01234567"
COMPANY = f"gb-coh:{NUMBER}"


def profile(status="active", number=NUMBER, **more):
    return {
        "company_name": "ALDER TOOLS LIMITED",
        "company_number": number,
        "company_status": status,
        "type": "ltd",
        "date_of_creation": "2010-04-03",
        "sic_codes": ["43210"],
        "registered_office_address": {"address_line_1": "1 Mill Lane", "locality": "Leeds", "postal_code": "LS1 4AB"},
        "previous_company_names": [{"name": "ALDER 2010 LIMITED", "ceased_on": "2011-01-01"}],
        "links": {"self": f"/company/{number}"},
        **more,
    }


def insolvency(kind="in-administration", **days):
    days = days or {"administration_started_on": "2026-06-29"}
    dates = [{"type": name.replace("_", "-"), "date": day} for name, day in days.items()]
    return {"etag": "1", "cases": [{"number": "1", "type": kind, "dates": dates, "practitioners": []}]}


def charge(serial, status="outstanding", number=NUMBER):
    links = {"self": f"/company/{number}/charges/c{serial}"}
    return {"charge_number": serial, "status": status, "created_on": "2024-02-01", "links": links}
