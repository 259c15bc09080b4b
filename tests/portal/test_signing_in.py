import time
from datetime import date, timedelta

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.test import Client
from django.urls import reverse

from accounts.identity.authorizing import authorize
from accounts.notices.models import Notice
from core.staff.queries import staff
from portal.access.operations import give_code
from portal.colors import palette
from portal.models import Access, SignIn
from tests.support.office import PASSWORD
from tests.support.portal import link_in, sign_in_for, signed_in, url

pytestmark = pytest.mark.usefixtures("clock")
NEW = "another long password"


@pytest.fixture
def proof(office):
    office.customer("1", start_date="2026-01-16")
    office.read("M1", "2026-02-16", kwh="1200", kw="4")
    office.bill("2026-02-20")
    amount = office.last_bill().amount_due
    return {"account_number": "1", "bill_date": "2026-02-20", "amount": f"${amount}"}


def register(client, proof, email="Pat@Example.org", query=""):
    return client.post(url("register") + query, {**proof, "email": email, "password": PASSWORD})


def sign_in(email, password=PASSWORD, query=""):
    client = Client()
    return client, client.post(url("sign_in") + query, {"email": email, "password": password})


def errors(response):
    return dict(response.context["form"].errors)


def test_a_bill_proves_the_account_and_the_customer_is_told_by_letter(client, proof):
    assert "1 Main St" in client.get(register(client, proof).url).text
    assert "pat@example.org" in Notice.objects.get(kind="portal-access").summary
    other, response = sign_in("PAT@example.org", query="?next=//elsewhere.example/")
    assert response.url == "/"
    other.post(url("sign_out"))
    assert other.get(url("profile")).status_code == 302


def test_wrong_proof_reads_the_same_as_an_unknown_account_and_is_throttled(client, proof):
    wrongs = ({"account_number": "404"}, {"amount": "0"}, {"bill_date": "2026-01-20"})
    said = [errors(register(client, proof | wrong)) for wrong in wrongs]
    assert said[0] == said[1] == said[2] != {}
    assert set(errors(register(client, {"account_number": "1"}))) == {"bill_date", "amount"}
    for cents in range(3):
        register(Client(REMOTE_ADDR=f"10.0.0.{cents}"), proof | {"amount": f"1.0{cents}"})
    assert "too many tries" in register(client, proof).text
    assert not SignIn.objects.exists()


def test_guessing_a_password_is_throttled_and_says_nothing_of_the_email(customer):
    email = customer.sign_in.email
    assert errors(sign_in(email, "wrong")[1]) == errors(sign_in("no@example.org")[1])
    for _ in range(4):
        sign_in(email, "wrong")
    assert "too many tries" in sign_in(email)[1].text


def test_a_taken_email_is_not_taken_over(client, proof, office):
    holder = sign_in_for(office.customer("2"), email="pat@example.org")
    assert set(errors(register(client, proof))) == {"email"}
    assert holder.accesses.count() == 1


def test_one_sign_in_holds_several_accounts(proof, office):
    client = signed_in(office.customer("2"))
    for _ in "12":
        client.post(url("add_account"), proof)
    page = client.get(url("profile")).text
    assert ("1 Main St" in page, "2 Main St" in page, Access.objects.count()) == (True, True, 2)


def test_after_a_revocation_only_a_code_lets_anyone_in(client, proof, office):
    home, desk = register(client, proof).url, Client()
    access = Access.objects.get()
    desk.force_login(office.staff("representative"))
    assert "pat@example.org" in desk.get(reverse("online:account", args=[access.account_id])).text
    desk.post(reverse("online:revoke", args=[access.account_id, access.id]), {"reason": "An ex"})
    assert client.get(home).status_code == 404
    assert "needs an access code" in register(Client(), proof, "ex@example.org").text
    given = desk.post(
        reverse("online:give_code", args=[access.account_id]), {"authorization": "customer"}
    )
    code = {"account_number": "1", "code": given.context["code"].lower().replace("-", " ")}
    assert register(Client(), code, query="?code").url == home
    assert "does not match" in register(Client(), code, "ex@example.org", "?code").text
    takeover = {**proof, "email": "pat@example.org", "password": NEW}
    assert "needs an access code" in Client().post(url("reset"), takeover).text


def test_a_landlord_cannot_use_the_bills_they_see_to_become_the_customer(proof, office):
    account = office.last_bill().account
    named = {"capacity": "landlord", "name": "Lee Owner", "by": None}
    landlord = authorize(customer=account.customer, today=account.customer.since_date, **named)
    client = signed_in(account, authorization=landlord)
    assert "needs an access code" in client.post(url("add_account"), proof).text


def test_a_reset_link_works_once_and_ends_every_session(customer, client, settings, mailoutbox):
    settings.METERBOOK_SENDS_EMAIL = True
    for email in (customer.sign_in.email, "no@example.org"):
        assert "on its way" in client.post(url("reset"), {"email": email}, follow=True).text
    (message,) = mailoutbox
    link = link_in(message)
    assert set(errors(client.post(link, {"password": "short"}))) == {"password"}
    assert client.post(link, {"password": NEW}).status_code == 302
    assert client.get(link).status_code == 404
    assert customer.get(url("profile")).status_code == 302
    assert sign_in(customer.sign_in.email, NEW)[1].url == "/"


def test_an_email_is_confirmed_or_changed_only_by_its_link_and_its_sign_in(
    client, proof, office, settings, mailoutbox
):
    settings.METERBOOK_SENDS_EMAIL = True
    register(client, proof)
    pat, link = SignIn.objects.all(), link_in(mailoutbox[-1])
    assert Client().post(link).url.startswith(url("sign_in"))
    assert "another sign-in" in signed_in(office.customer("2")).post(link).text
    assert not pat.get(email="pat@example.org").is_confirmed
    client.post(link)
    client.post(url("email"), {"email": "New@example.org", "current": PASSWORD})
    assert pat.get(email="pat@example.org").is_confirmed
    assert mailoutbox[-1].to == ["new@example.org"]
    client.post(link_in(mailoutbox[-1]))
    assert "another sign-in" in client.post(link).text
    assert pat.get(email="new@example.org").is_confirmed


def test_a_mistyped_email_lets_its_owner_have_the_address_but_not_the_account(
    client, proof, office, settings, mailoutbox
):
    settings.METERBOOK_SENDS_EMAIL = True
    mistaken = sign_in_for(office.customer("2"), email="pat@example.org")
    SignIn.objects.update(is_confirmed=False)
    client.post(url("reset"), {"email": mistaken.email})
    link = link_in(mailoutbox[-1])
    assert "account_number" in errors(client.post(link, {"password": NEW}))
    assert client.post(link, {"password": NEW, **proof}).status_code == 302
    page = sign_in(mistaken.email, NEW)[0].get(url("profile")).text
    assert ("1 Main St" in page, "2 Main St" in page) == (True, False)


def test_someone_elses_code_does_not_reset_the_customers_password(customer, client):
    account, today = customer.account, customer.account.customer.since_date
    named = {"capacity": "landlord", "name": "Lee Owner", "by": None}
    landlord = authorize(customer=account.customer, today=today, **named)
    _, code = give_code(account=account, authorization=landlord, today=date(2026, 2, 25))
    given = {"account_number": "1", "code": code, "email": customer.sign_in.email, "password": NEW}
    assert "email" in errors(client.post(url("reset") + "?code", given))
    assert customer.get(url("home", account)).status_code == 200


def test_without_email_a_bill_resets_the_password_for_that_account_alone(client, proof, office):
    other = office.customer("2")
    sign_in_for(other, email="other@example.org")
    sign_in_for(office.last_bill().account, other, email="pat@example.org")
    reset = {**proof, "password": NEW}
    assert "email" in errors(client.post(url("reset"), reset | {"email": "other@example.org"}))
    client.post(url("reset"), reset | {"email": "pat@example.org"})
    page = sign_in("pat@example.org", NEW)[0].get(url("profile")).text
    assert ("1 Main St" in page, "2 Main St" in page) == (True, False)


def test_a_second_factor_is_asked_for_and_each_code_works_once(customer, clock):
    secret = customer.get(url("second_factor_on")).context["secret"].replace(" ", "")

    def code():
        return format_hotp_value(hotp_value(secret, int(time.time()) // 30))

    def gets_in(code):
        client, response = sign_in(customer.sign_in.email)
        assert client.get(url("profile")).status_code == 302
        client.post(response.url, {"code": code})
        return client.get(url("profile")).status_code == 200

    turned_on = customer.post(url("second_factor_on"), {"code": code(), "current": PASSWORD})
    recovery = turned_on.context["codes"][0]
    clock.shift(timedelta(minutes=2))
    tries = ("nonsense", code(), code(), recovery, recovery)
    assert [gets_in(each) for each in tries] == [False, True, False, True, False]
    assert not staff().exists()


def test_an_idle_session_ends(customer, clock, settings):
    settings.METERBOOK_IDLE_MINUTES = 30
    clock.shift(timedelta(minutes=31))
    assert customer.get(url("profile")).status_code == 302


def test_the_language_switch_changes_the_portal_and_not_the_desk(office, client):
    client.post(url("language"), {"language": "es", "next": "/"})
    assert '<html lang="es">' in client.get("/").text
    assert "This field is required" in client.post("/desk/sign-in/", {}).text
    assert "Ir a la página" in client.get("/nowhere/").text
    assert "There is no such page" in client.get("/desk/nowhere/").text
    expired = Client(enforce_csrf_checks=True).post("/", headers={"Accept-Language": "es"})
    assert "Ese formulario venció" in expired.text


@pytest.mark.parametrize(
    "color", ["#ffffff", "#ffff00", "#00ff00", "#777777", "#14566b", "#000000"]
)
def test_any_color_becomes_one_that_can_be_read(color):
    def light(text):
        parts = [part / 255 for part in bytes.fromhex(text[1:])]
        linear = [p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts]
        return 0.05 + sum(p * w for p, w in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))

    colors = palette(color)
    for ground in ("#ffffff", "#f4f6f7", colors["accent-soft"]):
        assert light(ground) / light(colors["accent"]) >= 4.5
    assert (colors["accent"] == color) == (color in ("#14566b", "#000000"))


def test_codes_are_given_and_revoked_by_api_and_run_out(office, client, clock):
    account = office.customer()
    client.force_login(office.staff("representative"))

    def post(path, **body):
        return client.post(f"/api/v1/portal-access/{path}", body, "application/json").json()

    revoked, stale = (post("", account=account.id) for _ in "12")
    assert post(f"{revoked['id']}/revoke/", reason="Wrong caller")["is_open"] is False
    listed = client.get(f"/api/v1/portal-access/?account={account.id}")
    assert stale["code"] not in listed.text
    assert sorted(row["is_open"] for row in listed.json()["results"]) == [False, True]
    for given, wait in ((revoked, 0), (stale, 14)):
        clock.shift(timedelta(days=wait))
        claim = {"account_number": "1", "code": given["code"]}
        assert "has run out" in register(Client(), claim, query="?code").text
