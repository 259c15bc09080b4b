def test_the_api_can_be_browsed_and_tried_under_the_security_policy(
    page, live_server, office, client
):
    client.force_login(office.staff("cashier"))
    cookies = [
        {"name": n, "value": c.value, "url": live_server.url} for n, c in client.cookies.items()
    ]
    page.context.add_cookies(cookies)
    page.goto(f"{live_server.url}/api/v1/docs/#/caller/caller")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    assert "take_payments" in page.locator(".live-responses-table").inner_text()
