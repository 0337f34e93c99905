from decimal import Decimal
from itertools import product

from siloclear.messages.operators import ApplicationFile
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.approval import unmet_by_operator, unmet_by_silo
from siloclear_gateway.console.requirements import requirements
from tests.support.console import visitor
from tests.support.exchange import receipt
from tests.support.operators import SITE, STANDING, application


async def follow(guest, page, form, **typed):
    """Opens a form from its link on a page, and sends it as it comes, with what is typed."""
    opened = await guest.page(next(it for it in page.links if it.startswith(f"/do/{form}?")))
    return await guest.submit(f"/do/{form}", **opened.values | typed, step="confirm")


def test_the_requirements_shown_to_fail_are_those_that_the_registry_refuses():
    rules = load_rulebook(None).figures.operators
    edges = {
        "net_worth": (19_999_999, 20_000_000, 1_000_000_000),
        "track_record_years": (1, 2),
        "registered_in_south_africa": (False, True),
        "capacity_tons": (9_999, 10_000, 20_000, "20000.5", 3_000_000),
        "load_out_tons_per_day": (499, 500),
        "road_access": (False, True),
        "owned": (False, True),
        "lease_years": (4, 5),
    }
    made = {"application": "A", "kind": "approval", "operator": "O", "at": 0, "comments_until": "2021-07-30"}
    for values in product(*edges.values()):
        site = dict(zip(edges, values, strict=True))
        standing = {name: site.pop(name) for name in STANDING}
        file = ApplicationFile(**made, standing=standing, proposed=[site | {"silo": "S", "products": ["WMAZ"]}])
        (silo,) = file.proposed
        refused = [*unmet_by_operator(rules, file.standing, silo.capacity_tons), *unmet_by_silo(rules, "S", silo)]
        assert [it.clause for it in requirements(rules, file, []) if not it.met] == [it.clause for it in refused]


async def test_a_receipt_goes_from_presentation_to_a_loaded_truck(exchange):
    await exchange.operator.make("/receipts", **receipt("R1"))
    member, silo = await visitor(exchange, "member", "MEM1"), await visitor(exchange, "storage_operator", "OPA")
    assert "South" not in (await silo.page("/do/publish-slots")).text
    slots = await follow(silo, await silo.page("/slots"), "publish-slots", silo="North")
    assert "Fri 9 Jul 2021 15 15 0" in slots.text

    await follow(member, await member.page("/do/present"), "present", account="FARM")
    await follow(silo, await silo.page("/slots"), "answer-instruction", proposed_days="2021-07-09\n2021-07-12")
    proposed = await member.page("/out-loading")
    assert "9 Jul 2021, 12 Jul 2021" in proposed.text
    assert "Fri 9 Jul 2021 15 12 0" in (await follow(member, proposed, "book-slots")).text
    assert "Give up" not in (await member.page("/out-loading")).text, "a slot cannot be given up on its own day"

    assert (await follow(silo, await silo.page("/slots"), "record-truck", tons="90")).status == 422
    await follow(silo, await silo.page("/slots"), "record-truck", tons="33.5")
    assert "R1 Open North 66.5 2" in (await member.page("/out-loading")).text
    stopped = await silo.submit("/do/declare-stoppage", silo="North", kind="delay", reason="A belt", step="confirm")
    assert "North Delay 9 Jul 2021 9 Jul 2021 A belt" in (await follow(silo, stopped, "end-stoppage")).text


async def test_a_pasted_return_names_its_faulty_row_and_its_shortfall_reaches_the_exchange(exchange):
    await exchange.operator.make("/receipts", **receipt("R1", 300))
    await exchange.move_to("10:00", "2021-08-02")
    silo, overseer = await visitor(exchange, "storage_operator", "OPA"), await visitor(exchange, "operator")
    fields = (await silo.page("/do/file-return")).values | {"approved_by": "The director"}
    block = "Silo\tProduct\tGrade\tReceipt tons\tFolio tons\r\nNorth\tWMAZ\tWM1\t{}\t\r\n"
    for tons in ("lots", "-5"):
        refused = await silo.submit("/do/file-return", **fields, lines=block.format(tons), step="confirm")
        assert refused.status == 422
        assert "row 2" in refused.text
        assert block.format(tons).split() == refused.text.split(" Lines ")[1].split()[: len(block.split())]
    assert (
        "North WMAZ WM1 250.5 0 0" in (await silo.submit("/do/file-return", **fields, lines=block.format("250,5"))).text
    )
    await silo.submit("/do/file-return", **fields, lines=block.format("250,5"), step="confirm")
    (filed,) = await exchange.operator.all("/stock-returns")
    assert (filed["month"], Decimal(filed["shortfall_tons"])) == ("2021-07", Decimal("49.5"))
    assert "North,WMAZ,WM1,250.5" in (await silo.page("/do/file-return", month="2021-07")).text
    assert "North,WMAZ,WM1,250.5" not in (await silo.page("/do/file-return", month="2021-08")).text

    await silo.submit("/do/open-duty", operator="OPA", kind="sagis_letter", since="2021-07-12", step="confirm")
    oversight = await overseer.page("/oversight")
    assert "2021-07 Shortfall OPA 49.5" in oversight.text
    assert "SAGIS letter Overdue OPA 19 Jul 2021" in (await silo.page("/returns")).text
    assert "Nothing is overdue" in (await follow(overseer, oversight, "meet-duty", reference="Letter 4")).text
    address = next(it for it in oversight.links if it.startswith("/return?"))
    assert "North WMAZ WM1 300 250.5 49.5" in (await overseer.page(address)).text
    rival = await visitor(exchange, "storage_operator", "OPB")
    assert (await rival.page(address)).status == 404
    assert "250.5" not in (await rival.page("/do/file-return", operator="OPA", month="2021-07")).text


async def test_an_application_shows_what_has_come_to_fail_and_only_to_those_who_may_know(exchange):
    applicant, member = await visitor(exchange, "storage_operator", "OPC"), await visitor(exchange, "member", "MEM1")
    overseer, standing = await visitor(exchange, "operator"), STANDING | {"net_worth": 21_000_000}
    fields = standing | SITE | {"application": "A1", "operator": "OPC", "silo": "Newfield", "products": "WMAZ"}
    refused = await applicant.submit("/do/apply", **fields | {"track_record_years": 1}, step="confirm")
    assert "C 2.1" in refused.text
    assert "A1 Open for comment" in (await applicant.submit("/do/apply", **fields, step="confirm")).text
    await exchange.operator.make(
        "/applications", **application("A2", "OPC", standing, silo="Far", capacity_tons=15_000)
    )
    await member.submit("/do/comment", application="A1", text="No rail", objection="true", step="confirm")
    assert "A1 Newfield After 30 Jul 2021 All met 1 1" in (await overseer.page("/approvals")).text

    await exchange.move_to("10:00", "2021-08-02")
    decided = await overseer.submit("/do/decide-application", application="A2", granted="true", step="confirm")
    assert "Fails C 1.1 Net worth for 25,000 t: needs R40,000,000, has R21,000,000" in decided.text
    assert "No rail" in (await overseer.page("/application", application="A1")).text
    for stranger in (await visitor(exchange, "member", "MEM2"), await visitor(exchange, "storage_operator", "OPA")):
        page = await stranger.page("/application", application="A1")
        assert "Newfield" in page.text
        assert not any(it in page.text for it in ("21,000,000", "Fails", "No rail"))
        assert "21000000" not in (await stranger.page("/do/declare-standing", operator="OPC")).response.text


async def test_deregistration_shows_the_holders_before_and_after(exchange):
    for number, holder in (("R1", "FARM"), ("R2", "FARM"), ("R3", "MILL")):
        await exchange.operator.make("/receipts", **receipt(number, holder=holder))
    overseer, fields = await visitor(exchange, "operator"), {"silo": "North", "reason": "Unsafe"}
    assert "FARM 2 200 MILL 1 100" in (await overseer.submit("/do/deregister-silo", **fields)).text
    assert await exchange.operator.all("/deregistrations") == []
    assert "North MILL 1 100" in (await overseer.submit("/do/deregister-silo", **fields, step="confirm")).text
    notices = await (await visitor(exchange, "member", "MEM1")).page("/silo-notices")
    assert "North FARM 2 200" in notices.text
    assert "MILL" not in notices.text

    sale = STANDING | SITE | {"silo": "South", "operator": "OPD", "step": "confirm"}
    assert "South OPD 10,000" in (await overseer.submit("/do/change-owner", **sale)).text
    for typed, cap in (("500", "500"), ("", None)):
        await overseer.submit("/do/cap-tonnage", operator="OPD", cap_tons=typed)
        assert [it["cap_tons"] for it in await exchange.operator.all("/operator-files", operator="OPD")] == [cap]
