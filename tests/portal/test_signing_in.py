from tests.support.portal import url


def test_a_customer_lands_on_their_account(customer):
    assert customer.get("/").url == url("home", customer.account)
    for name in ("home", "more"):
        assert "1 Main St" in customer.get(url(name, customer.account)).text
    for name in ("profile", "sign_in", "register", "second_factor_on"):
        assert customer.get(url(name)).status_code == 200
