def test_the_api_can_be_browsed_with_nothing_from_outside(page, live_server, office, client):
    client.force_login(office.staff("cashier"))
    cookies = [
        {"name": n, "value": c.value, "url": live_server.url} for n, c in client.cookies.items()
    ]
    page.context.add_cookies(cookies)
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    page.route(lambda address: not address.startswith(live_server.url), refuse)
    page.goto(f"{live_server.url}/api/v1/docs/#/caller/caller")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    page.locator(".live-responses-table").get_by_text("take_payments").wait_for()
    assert outside == []
