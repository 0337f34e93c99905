"""These walk the site, so a new page is covered as soon as it is listed."""

from collections import Counter

from siloclear_gateway.console.pages.signing_in import HOMES
from tests.support.console import CAST, SITE, busy_exchange, register, visitor
from tests.support.exchange import bid, exchange_on, receipt

HOSTILE = "\"'><xss a=1>{{7*7}}</textarea>"
POLICY = {
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
}


def check_is_safe(page, address):
    assert page.status < 500, address
    assert set(page.response.headers["content-security-policy"].split("; ")) == POLICY, address
    assert page.response.headers["cache-control"] == "no-store", address
    assert len(page.all("script")) == 1, address
    for tag, attributes in page.tags:
        assert tag not in ("xss", "style"), address
        assert not any(name == "style" or name.startswith(("on", "'", '"')) for name in attributes), address


def test_no_two_tables_forms_or_routes_share_a_name():
    listings = {listing for page in SITE.pages for listing in page.listings}
    names = [("table", it.name) for it in listings] + [("GET", page.path) for page in SITE.pages]
    for section in SITE.sections:
        names += [("GET", form.path) for form in section.forms] + [route[:2] for route in section.routes]
    assert [name for name, count in Counter(names).items() if count > 1] == []
    assert {action.form for listing in listings for action in listing.actions} <= SITE.forms.keys()


async def test_each_page_form_and_download_is_for_its_roles_alone(settings):
    doors = [("GET", page.path, page.roles) for page in SITE.pages]
    doors += [(method, form.path, form.deed.roles) for form in SITE.forms.values() for method in ("GET", "POST")]
    doors += [
        ("GET", f"/download/{name}.csv", it.view.roles) for name, it in SITE.listings.items() if not it.view.public
    ]
    doors += [("POST", "/uploads/table", {"operator", "provider"}), ("GET", "/statement/download", {"clearing_member"})]
    doors += [("GET", "/invoice.pdf", {"operator", "auditor", "member", "clearing_member"})]
    async with busy_exchange(settings) as exchange:
        for role in (None, *CAST):
            guest = await visitor(exchange, role)
            for method, path, roles in doors:
                if roles is not None and role not in roles:
                    answer = await guest.request(method, path, data={"csrf": guest.csrf, "step": "confirm"})
                    assert answer.status_code == (403 if role else 303), (role, method, path)
            pages = await guest.walk(role)
            for address, page in pages.items():
                check_is_safe(page, address)
                assert page.status == 200 or (page.status in (404, 422) and "?" not in address), (role, address)
            for page in SITE.pages:
                assert not page.group or page.path not in pages or pages[page.path].status == 200, (role, page.path)
            assert pages[HOMES[role]].status == 200
        provider = await visitor(exchange, "provider")
        assert (await provider.submit("/uploads/table", b"account\nX", table="accounts")).status == 403


async def test_nobody_is_shown_anothers_rows(settings):
    async with busy_exchange(settings) as exchange:
        ids = exchange.ids
        others = [ids[name] for name in ("receipt", "notice", "offer", "bid", "invoice", "sellers_invoice")]
        others += ["FARM", "MILL", "FEED", "R-WHOLE", "R-RESTING", ids["credit_note"]]
        asked = [f"/receipt?receipt={ids['receipt']}", f"/credit-note.pdf?note={ids['credit_note']}"]
        asked += [f"{path}?invoice={ids['invoice']}" for path in ("/invoice", "/invoice.pdf")]

        async def seen_by(role, party):
            guest = await visitor(exchange, role, party)
            pages = (await guest.walk(role, each=2)).values()
            files = [(await guest.get(f"/download/{name}.csv")).text for name in SITE.listings]
            text = " ".join([*(page.response.text for page in pages), *files])
            return guest, {name for name in others if name in text}

        operator, seen = await seen_by("operator", "tests")
        assert seen == set(others)
        assert [(await operator.get(address)).status_code for address in asked] == [200] * 4
        for who in (("member", "MEM3"), ("clearing_member", "CLR3"), ("provider", "PRVB"), ("storage_operator", "OPB")):
            guest, seen = await seen_by(*who)
            assert seen == set(), who
            assert {(await guest.get(address)).status_code for address in asked} <= {403, 404}, who
            for address in (f"/do/tender?receipts={ids['receipt']}", f"/do/pay?invoice={ids['invoice']}"):
                page = await guest.page(address)
                assert not {"FARM", "MILL"} & set(page.text.split()), who
                assert not page.values.get("amount"), who


async def test_hostile_text_stays_text_in_records_fields_filters_and_files(settings):
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        make, place = exchange.operator.make, {"silo": HOSTILE}
        await make(
            "/accounts", account=HOSTILE, member="MEM1", clearing_member="CLR1", vat_registered=True, name=HOSTILE
        )
        await make("/silos", silo=HOSTILE, operator=HOSTILE, capacity_tons=1000)
        await make("/receipts", **receipt(HOSTILE, holder=HOSTILE, **place))
        await make("/receipts", **receipt("=1+1"))
        await make("/bids", **bid(**place))
        await make("/notices", account=HOSTILE, receipts=[HOSTILE])
        await make("/extensions", minutes=1, reason=HOSTILE)
        await exchange.report({HOSTILE: -1, "FEED": 1})
        await make("/prices", product="WMAZ", expiry="2021-07", day="2021-07-09", mtm=3000)
        await exchange.move_to("14:30")
        (bought,) = await exchange.operator.until("/invoices", account="MILL")
        await make(f"/invoices/{bought['invoice']}/payments", amount="1.00", reference=HOSTILE)
        guest = await visitor(exchange, "operator")

        pages = await guest.walk("operator", each=3)
        for path in ("/board", "/receipts", "/orders", "/notices", "/invoices", "/positions"):
            assert HOSTILE in pages[path].text, path
        for form in SITE.forms.values():
            fields = dict.fromkeys((*form.deed.inputs, "back", "once"), HOSTILE)
            pages[f"{form.path} filled"] = await guest.page(form.path, **fields)
            pages[f"{form.path} fixed"] = await guest.page(form.path, **fields, fixed=1)
            pages[f"{form.path} sent"] = await guest.submit(form.path, **fields, step="review")
        for page in SITE.pages:
            names = [it.parameter(name) for it in page.listings for name in (*it.filters, "search", "page")]
            if page.group:
                asked = dict.fromkeys((*names, "id", HOSTILE), HOSTILE) | {"done": "bid"}
                pages[f"{page.path} filtered"] = await guest.page(page.path, **asked)
            subjects = ("receipt", "invoice", "day", "product", "expiry", "silo", "lines")
            pages[f"{page.path} about"] = await guest.page(page.path, **dict.fromkeys(subjects, HOSTILE))
        file = register(f'"{HOSTILE.replace(chr(34), chr(34) * 2)}"')
        pages["preview"] = await guest.submit("/uploads/table", file, table="receipts")
        pages["refused"] = await guest.submit("/uploads/table", file, table="receipts", step="confirm")
        pages["register"] = await guest.submit("/uploads/reconciliation", file, provider="PRVA")
        pages["unread"] = await guest.submit(
            "/uploads/table", register("R").replace(b"100", b"<xss>"), table="receipts"
        )
        for address, page in pages.items():
            check_is_safe(page, address)
        assert all(HOSTILE in pages[name].text for name in ("/do/tender sent", "preview", "register"))
        assert "<xss>" in pages["unread"].text
        assert pages["/do/bid sent"].values["premium"] == HOSTILE
        assert "\n=1+1" not in (await guest.get("/download/receipts.csv")).text
