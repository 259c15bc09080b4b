from tests.support.lines import applied, left_unused

ON = "2026-01-20"


def test_a_line_is_recorded_tried_and_tapped(api, office):
    first, second = office.customer("1"), office.customer("2")
    body = {
        "account": first.id,
        "name": "Ridge Rd",
        "paid": "9000.00",
        "returned_before": "1800.00",
        "feet": 3000,
        "start_date": "2025-06-01",
        "earlier_taps": [{"account": second.id, "feet": 1200}],
    }
    line = api.post("paid-lines/", body, 201, key="a")
    assert api.post("paid-lines/", body, 201, key="a") == line
    api.post("paid-lines/", body | {"start_date": "2020-01-01"}, 400, key="b")
    path = f"paid-lines/{line['id']}/"
    assert [party["bears"] for party in api.get(f"{path}shares/")["parties"]] == [
        "7200.00",
        "1800.00",
    ]
    assert api.post(f"{path}try-tap/", {"feet": 2400})["refunds"] == ["2400.00", "600.00"]

    tap = {"line": line["id"], "order": applied("C", ON).id}
    assert api.post("taps/", tap, 400)["fields"][0]["field"] == "feet"
    made = api.post("taps/", tap | {"feet": 2400}, 201)
    assert api.http.delete(f"/api/v1/taps/{made['id']}/").status_code == 204


def test_a_generator_is_approved_and_a_motor_checked(api, office):
    order = applied("", ON, "interconnection", account=office.customer())
    made = api.post("generators/", {"order": order.id, "description": "Solar", "kw": "7.6"}, 201)
    assert api.post(f"generators/{made['id']}/approve/", {})["approved_date"] == ON

    motor = {"horsepower": "5", "phase": 1, "full_load_amps": "28", "locked_rotor_amps": "170"}
    assert api.post("motors/check/", motor)["is_within_limits"]
    listed = motor | {"order": order.id, "description": "Pump", "full_load_amps": "50"}
    made = api.post("motors/", listed, 201, key="a")
    assert not api.get(f"motors/{made['id']}/findings/")["is_within_limits"]


def test_an_idle_service_is_found_and_given_notice(api, office):
    left_unused(office, "1", "2025-01-16")
    (found,) = api.get("retirements/idle/")["points"]
    made = api.post("retirements/", {"point": found["point"]}, 201)
    assert (made["facility"], made["deadline_date"]) == ("service", "2026-02-20")
    api.post("retirements/", {"point": found["point"]}, 409)
    api.post(f"retirements/{made['id']}/order-removal/", None, 400)
    assert (
        api.post(f"retirements/{made['id']}/call-off/", {"reason": "Sold"})["status"] == "dropped"
    )
