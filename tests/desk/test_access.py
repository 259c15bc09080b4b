import re
from contextlib import suppress

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve

from core.permissions import Role
from core.staff.access import DenyUnlessGranted
from tests.support.desk import account_id, every_page, url, view_name

OPEN = {"account_login", "account_logout", "account_inactive", "mfa_authenticate"}

REPRESENTATIVE, CASHIER, CLERK = "representative", "cashier", "billing-clerk"
ENGINEER, FIELD_WORKER, AUDITOR = "engineer", "field-worker", "auditor"
OFFICE = {REPRESENTATIVE, CASHIER, CLERK, ENGINEER, AUDITOR}
EVERYONE = {*OFFICE, FIELD_WORKER}
MANAGER_ONLY = set()
AUDITORS_FORMS = {"password", "confirm-password", "audit"}

# Who may use each address of the desk, besides a manager.
ALLOWED = (
    # Sign in, and look after one's own sign-in
    (EVERYONE, """
        account_change_password account_reauthenticate desk:home mfa_activate_totp
        mfa_deactivate_totp mfa_generate_recovery_codes mfa_index mfa_view_recovery_codes
    """),
    # See orders
    (EVERYONE, """
        service:order service:orders
    """),
    # Look up accounts and the rulebook
    (OFFICE, """
        agreements:account autopay:account bills:account bills:bill cards:charge closed:claim
        collections:account complaints:closed complaints:complaint complaints:queue
        complaints:report corrections:correction corrections:list corrections:runs counter:receipt
        deposits:account desk:account desk:assumed desk:changes desk:cycles desk:ledger desk:rates
        desk:rules desk:search desk:suggestions desk:timeline dishonors:detail fees:account
        fees:schedule identity:account journal:download meter_tests:queue meter_tests:test
        meters:intervals meters:list meters:meter meters:peaks notices:batches notices:log
        notices:notice notices:pdf notices:waiting payments:payment printing:bill_pdf
        rate_changes:account reads:account reclassification:review refunds:refund service:account
        service:application service:applications service:memberships service:stops terms:show
        notifications:account notifications:log
        weather:list programs:account programs:budget programs:prepay
    """),
    # See employers' lists
    (OFFICE, """
        programs:employer programs:payroll programs:payroll_csv programs:payroll_pdf
    """),
    # See credits, draws and rebates
    (OFFICE, """
        programs:draw programs:draw_entrants programs:draws programs:irrigation
        programs:irrigation_csv programs:irrigation_year programs:rebates programs:senior
    """),
    # Manage them
    ({REPRESENTATIVE, CLERK}, """
        programs:hold_draw programs:irrigation_preview programs:rebate_apply
        programs:rebate_decline programs:senior_end programs:senior_enroll
    """),
    # Approve their money
    (MANAGER_ONLY, "programs:irrigation_post programs:rebate_approve"),
    # Manage budget plans and payroll deduction
    ({REPRESENTATIVE, CLERK}, """
        programs:budget_change programs:budget_enroll programs:budget_keep programs:budget_leave
        programs:budget_refund programs:budget_remove programs:edit_employer programs:new_employer
        programs:payroll_end programs:payroll_start
    """),
    # See the counter's work
    (OFFICE - {ENGINEER}, """
        cards:list counter:batch counter:batches counter:deposit counter:deposits counter:drawer
        counter:drawers counter:home dishonors:list
    """),
    # See the whole office's money lists
    ({REPRESENTATIVE, CLERK, AUDITOR}, """
        agreements:list bank:enrolled bank:item bank:suspense bank:suspense_csv closed:list
        collections:overview collections:planned cuts:list deposits:overview fees:approvals
        lists:list lists:route protections:list refunds:queue
    """),
    # See who uses an account online, and download its usage
    (OFFICE, """
        meters:download online:account
    """),
    # Give and revoke online access
    ({REPRESENTATIVE}, """
        online:give_code online:revoke
    """),
    # Read what customers send online, and answer it
    (OFFICE, "requests:queue requests:request"),
    ({REPRESENTATIVE}, "requests:carry requests:reply"),
    # Write notes
    ({REPRESENTATIVE, CASHIER, CLERK, ENGINEER}, """
        journal:attach journal:note journal:unpin
    """),
    # Take payments
    ({REPRESENTATIVE, CASHIER}, """
        bank:echeck cards:check cards:pay counter:add_item counter:balance counter:controls
        counter:discard counter:new_batch counter:new_deposit counter:open counter:post
        counter:remove counter:till counter:void deposits:receive payments:take service:pay_deposit
        programs:payroll_remit summaries:pay
    """),
    # Dispatch orders
    ({REPRESENTATIVE, CLERK, ENGINEER}, """
        service:assign service:cancel service:new_order
    """),
    # Complete orders
    ({REPRESENTATIVE, FIELD_WORKER}, """
        service:complete service:failed
    """),
    # Start and stop service
    ({REPRESENTATIVE}, """
        service:begin service:begin_for service:checks service:connect service:contract
        service:deposit service:final_bill service:identity service:location service:new_location
        service:owner service:rate service:reconnect service:refuse service:stop service:withdraw
    """),
    # Keep customers' details
    ({REPRESENTATIVE}, """
        autopay:limit autopay:stop bank:enroll cards:enroll customers:contact fees:tampering
        identity:authorize identity:end identity:record identity:remove restrictions:impose
        notifications:choose restrictions:lift
    """),
    # Handle complaints
    ({REPRESENTATIVE}, """
        complaints:appeal complaints:attach complaints:receive complaints:withdraw
    """),
    # Manage deposits
    ({REPRESENTATIVE}, """
        closed:deposit cuts:ask_deposit deposits:alternative deposits:apply deposits:drop
        deposits:move deposits:require
    """),
    # Work collections
    ({REPRESENTATIVE}, """
        agreements:change agreements:deny agreements:end agreements:make agreements:review
        closed:export closed:reinstate closed:remittance collections:due_day cuts:disconnect
        cuts:reconnect cuts:report_off cuts:withdraw lists:contact lists:door_notice lists:household
        cuts:prepayment lists:call_file lists:calls
        lists:deposit_notice lists:list_returned protections:end protections:protect weather:enter
    """),
    # Put an account on prepay, and take it off
    ({REPRESENTATIVE, CLERK}, """
        programs:prepay_enroll programs:prepay_leave programs:prepay_start
    """),
    # Look at work orders
    (OFFICE, """
        engineering:board engineering:crews engineering:order engineering:orders engineering:sheet
    """),
    # Take applications for construction, and their paperwork
    ({REPRESENTATIVE, ENGINEER}, """
        engineering:accept engineering:apply engineering:apply_for engineering:clear
        engineering:move_on
    """),
    # Design and build
    ({ENGINEER}, """
        engineering:book engineering:built engineering:cancel engineering:change engineering:close
        engineering:design engineering:design_fee engineering:energize engineering:estimate
        engineering:inspect
    """),
    # Handle construction money
    ({REPRESENTATIVE, CASHIER}, "engineering:pay"),
    ({REPRESENTATIVE, CLERK}, "engineering:refund"),
    (MANAGER_ONLY, "engineering:call_surety engineering:surety engineering:write_off"),
    (MANAGER_ONLY, "engineering:renew_surety"),
    ({REPRESENTATIVE}, "engineering:apply_for_service"),
    # Shared lines, generators, motors and idle facilities
    (OFFICE, "idle:list idle:retirement motors:check sharing:line sharing:list"),
    ({REPRESENTATIVE, ENGINEER}, "generators:describe"),
    ({ENGINEER}, """
        generators:approve idle:keep idle:notice idle:remove motors:add motors:remove
        sharing:add_lot sharing:choose sharing:join sharing:no_tap sharing:remove sharing:set_use
    """),
    (MANAGER_ONLY, "sharing:bring_in"),
    # Send letters
    ({REPRESENTATIVE, CLERK}, """
        meter_tests:report notices:again notices:batch_pdf notices:mailed notices:start
        notices:write notifications:bounced notifications:upload_bounce
    """),
    # Charge and adjust
    ({REPRESENTATIVE, CLERK}, """
        dishonors:waive fees:adjust fees:charge fees:choose fees:decline fees:transfer fees:waive
        meter_tests:claim meter_tests:request meter_tests:withdraw refunds:cancel refunds:new
    """),
    # Enter reads, and change how a service is billed
    ({REPRESENTATIVE, CLERK}, """
        reads:correct reads:enter reads:set_aside reclassification:request riders:location
        summaries:edit summaries:end terms:change terms:withdraw
    """),
    # Keep the meters
    ({CLERK, ENGINEER}, """
        meter_tests:own meter_tests:results meters:add meters:edit meters:enter_peak meters:exchange
        meters:install meters:multiplier meters:remove meters:retire meters:set_aside meters:uncross
    """),
    # Import and bill
    ({CLERK}, """
        conversion:enter corrections:bills corrections:confirm_run corrections:preview_run
        corrections:resume_run desk:blank_import desk:confirm_import desk:import desk:imports
        desk:rejected_rows desk:upload meter_tests:adjust meter_tests:forgo meter_tests:ground
        meter_tests:reopen mid_month:bill mid_month:withdraw terms:void
        printing:again printing:start reads:rebill runs:accept runs:bill runs:preview
        runs:preview_again runs:recheck runs:resume service:redate
    """),
    # Compare with the old system, go live and back up
    ({CLERK}, "parallel:start"),
    ({CLERK, AUDITOR}, """
        backups:list going_live:page parallel:download parallel:months parallel:run
    """),
    (MANAGER_ONLY, "backups:resume backups:start desk:alert_address going_live:confirm"),
    # Enter prices and draft rates
    ({CLERK}, """
        rate_changes:discard rate_changes:edit rate_changes:new rate_changes:openei
        rate_changes:preview reclassification:dismiss reclassification:reclassify rehearsals:detail
        rehearsals:new riders:assign riders:enter riders:enter_export riders:enter_taxes
        riders:new_jurisdiction riders:enter_degree_days riders:enter_forecast
    """),
    # Pay refunds, send bank files and correct payments
    ({CLERK}, """
        bank:apply bank:cashed bank:download bank:refund bank:void_check dishonors:record
        payments:move refunds:card refunds:cashed refunds:issue refunds:to_pay refunds:void
    """),
    # See billing and the books
    ({CLERK, AUDITOR}, """
        bank:file bank:files books:aging books:cash books:chart-of-accounts books:deposits
        books:eia-861 books:form-7 books:journal books:journal-detail books:months books:sales
        books:taxes books:trial-balance conversion:compare corrections:run desk:jobs
        printing:batch_pdf printing:manifest printing:run rate_changes:bills rate_changes:change
        rate_changes:effects rate_changes:list reclassification:queue riders:exports riders:history
        riders:jurisdiction riders:riders riders:taxes runs:bills runs:exceptions runs:export
        runs:list runs:queue runs:review runs:run runs:services riders:outlook
    """),
    # See staff and audit them
    ({AUDITOR}, """
        desk:audit identity:log staff:keys staff:list staff:person staff:roles
        webhooks:delivery webhooks:list webhooks:webhook
    """),
    # Approve, void and decide
    (MANAGER_ONLY, """
        bank:withdraw books:close cards:review closed:end_referral closed:patronage closed:refer
        closed:write_off complaints:decide complaints:pass_on deposits:interest fees:approve
        fees:withdraw journal:remove lists:release payments:void rate_changes:approve
        refunds:approve service:decide service:forfeit
    """),
    # Run the office
    (MANAGER_ONLY, """
        bank:remake bank:setup identity:reveal staff:add staff:add_key staff:disable staff:edit
        staff:enable staff:policy staff:reset_password staff:reset_second_factor staff:revoke_key
        webhooks:add webhooks:edit webhooks:pause webhooks:redeliver webhooks:redeliver_failed
        webhooks:remove webhooks:resume webhooks:rotate webhooks:test
    """),
)  # fmt: skip


def allowed_to(role):
    return {name for who, names in ALLOWED if role in {*who, "manager"} for name in names.split()}


def routes(patterns=None, prefix="/", namespace=""):
    """The name and an address of everything that needs a sign-in."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        path = prefix + re.sub(r"<[^>]+>", "987654321", str(pattern.pattern))
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from routes(pattern.url_patterns, path, inner)
        elif path.startswith("/desk/") and pattern.name not in OPEN:
            yield namespace + pattern.name, path


def test_the_table_names_every_address_once():
    listed = [name for _, names in ALLOWED for name in names.split()]
    assert sorted(listed) == sorted({name for name, _ in routes()})


def test_signed_out_every_address_leads_to_sign_in(office, client):
    for _, path in routes():
        for response in (client.get(path), client.post(path)):
            assert response.url.startswith("/desk/sign-in/?next="), path


@pytest.mark.parametrize(("role", "method"), [(None, "GET"), (REPRESENTATIVE, "POST")])
def test_every_address_is_behind_the_gate(office, client, role, method):
    client.force_login(office.staff(*filter(None, [role])))
    reached = {name for name, path in routes() if client.generic(method, path).status_code != 403}
    assert reached == allowed_to(role)


def test_the_gate_refuses_exactly_the_roles_that_it_should(office, rf):
    gate, views = DenyUnlessGranted(print), {name: resolve(path).func for name, path in routes()}
    for role in Role:
        request, reached = rf.post("/"), set()
        request.user = office.staff(role)
        for name, view in views.items():
            with suppress(PermissionDenied):
                assert gate.process_view(request, view, (), {}) is None
                reached.add(name)
        assert reached == allowed_to(role), role


def test_each_role_opens_its_own_pages_and_is_offered_no_others(office, client):
    pages, faults = every_page(office), []
    for role in sorted(EVERYONE):
        client.force_login(office.staff(role))
        allowed = allowed_to(role)
        for name, address in pages.items():
            if view_name(address) in allowed:
                page = client.get(address)
                links = set(re.findall(r'(?:href|action)="(/desk/[^"?#]*)', page.text))
                refused = set(map(view_name, links)) - allowed - OPEN
                if page.status_code != 200 or refused:
                    faults.append((role, name, page.status_code, refused))
                has_form = 'method="post"' in page.text.partition("<main")[2]
                if role == AUDITOR and has_form and name not in AUDITORS_FORMS:
                    faults.append((role, name, "has a form"))
    assert faults == []


@pytest.mark.parametrize(
    ("role", "links"),
    [
        (FIELD_WORKER, "Home, Service"),
        (CASHIER, "Home, Accounts, Counter, Rulebook"),
        (ENGINEER, "Home, Accounts, Service, Engineering, Corrections, Meters, Rulebook"),
        (
            REPRESENTATIVE,
            "Home, Accounts, Requests, Service, Engineering, Collections, Programs, Complaints, "
            "Letters, Counter, Fees and refunds, Bank, Corrections, Meters, Rulebook",
        ),
    ],
)
def test_the_sidebar_has_only_a_roles_own_work(office, client, role, links):
    client.force_login(office.staff(role))
    sidebar = client.get("/desk/").text.partition("sidebar-user")[0]
    assert re.findall(r"</svg>([^<]+)</a></li>", sidebar) == links.split(", ")


def test_home_hides_empty_queues_and_leads_with_the_others(office, client):
    office.load_cases()
    client.force_login(office.staff(CLERK))
    quiet = client.get("/desk/").text
    assert "Nothing is waiting for you" in quiet
    assert "Bills on hold" not in quiet
    office.bill("2026-01-20")
    busy = client.get("/desk/").text
    assert "Nothing is waiting for you" not in busy
    assert busy.index("Bills on hold") < busy.index("Accounts you opened")


def test_forms_need_their_csrf_token_even_the_upload(office):
    office.load_cases()
    client = Client(enforce_csrf_checks=True)
    client.force_login(office.staff("manager"))
    for address in (url("desk:upload", "reads"), url("payments:take", account_id("90000"))):
        response = client.post(address, {"amount": "5"})
        assert response.status_code == 403
        assert "That form has expired" in response.text


def test_the_root_has_a_way_to_the_desk(office, client):
    assert 'href="/desk/"' in client.get("/").text
