"""A storage operator and a silo that qualify, with sample figures."""

STANDING = {"net_worth": 77_000_000, "track_record_years": 2, "registered_in_south_africa": True}
SITE = {"capacity_tons": 10_000, "load_out_tons_per_day": 500, "road_access": True, "owned": True}


def application(name="A1", operator="OPC", standing=None, **silo):
    proposed = {"silo": "Newfield", "products": ["WMAZ"]} | SITE | silo
    return {"application": name, "operator": operator, "standing": STANDING | (standing or {}), "silos": [proposed]}
