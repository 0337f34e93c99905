from tests.support.exchange import exchange_on, receipt
from tests.support.operators import SITE, STANDING


async def code(client, path, **fields):
    return (await client.post(path, json=fields)).json().get("code")


async def test_a_receipt_goes_from_issue_through_delivery_to_the_last_truck(settings):
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        parties = ("provider", "PRVA"), ("member", "MEM1"), ("member", "MEM2"), ("storage_operator", "OPA")
        provider, seller, buyer, silo = [await exchange.client(*party) for party in parties]
        await provider.make("/receipts", **receipt("R/1"))
        await seller.make("/notices", account="FARM", receipts=["R/1"])
        assert await code(seller, "/out-loadings", account="FARM", receipt="R/1") == "already_tendered"
        await exchange.close({"FARM": -1, "MILL": 1})
        assert await code(seller, "/out-loadings", account="FARM", receipt="R/1") == "receipt_sold"

        await exchange.move_to("10:00", "2021-07-12")
        (invoice,) = await buyer.all("/invoices")
        await exchange.operator.make(f"/invoices/{invoice['invoice']}/payments", amount=invoice["total"])
        await exchange.move_to("14:05")
        await buyer.until("/receipts/R/1", lambda it: it["state"] == "free")

        instruction = await buyer.make("/out-loadings", account="MILL", receipt="R/1")
        assert (await provider.read("/receipts/R/1"))["state"] == "presented"
        assert await code(buyer, "/offers", account="MILL", receipts=["R/1"], premium=5) == "receipt_presented"
        await silo.make("/slots", silo="North", first_day="2021-07-13", last_day="2021-07-14")
        await silo.make(f"/out-loadings/{instruction}/answer", proposed_days=["2021-07-13"])
        await buyer.make(f"/out-loadings/{instruction}/book", trucks=3)
        assert [it["free"] for it in await exchange.public.all("/public/slots", silo="North")] == [15, 12]
        assert await seller.all("/bookings") == []

        await exchange.move_to("09:00", "2021-07-13")
        assert (await buyer.read("/storage-owed/R/1"))["total"] == "650.00"
        for booking, tons in zip(await silo.all("/bookings"), ("34.2", "33.8"), strict=False):
            await silo.make(f"/bookings/{booking['booking']}/truck", tons=tons, registration="ABC 123")
        assert (await buyer.read("/storage-owed/R/1", day="2021-07-14"))["total"] == "224.00"

        await exchange.move_to("09:00", "2021-07-14")
        await buyer.make(f"/out-loadings/{instruction}/book", trucks=1)
        await exchange.operator.make("/silos/North/owner", operator="OPB", standing=STANDING, site=SITE)
        new_owner = await exchange.client("storage_operator", "OPB")
        assert (len(await silo.all("/bookings")), len(await new_owner.all("/bookings"))) == (0, 4)
        assert await code(silo, f"/bookings/{instruction}-004/truck", tons=32) == "unknown_booking"
        await new_owner.make(f"/bookings/{instruction}-004/truck", tons=32)
        assert [(it["status"], it["storage"]) for it in await buyer.all("/bookings")] == [
            ("loaded", "222.30"),
            ("loaded", "219.70"),
            ("missed", None),
            ("loaded", "224.00"),
        ]
        assert (await buyer.read(f"/out-loadings/{instruction}"))["status"] == "completed"
        assert [
            (it["change"], it["receipt"]["state"], it["receipt"]["tons"]) for it in await provider.all("/events")
        ] == [
            ("issued", "free", "100"),
            ("tendered", "tendered", "100"),
            ("allocated", "sold", "100"),
            ("paid_for", "paid_for", "100"),
            ("released", "free", "100"),
            ("presented", "presented", "100"),
            ("out_loaded", "presented", "65.8"),
            ("out_loaded", "presented", "32.0"),
            ("operator_changed", "presented", "32.0"),
            ("out_loaded", "cancelled", "0.0"),
        ]
