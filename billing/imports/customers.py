"""Import customers from another system, one row per service. Nothing on file is overwritten."""

from collections import Counter
from datetime import date
from decimal import Decimal

from accounts.customers.locks import lock_accounts
from accounts.customers.models import Account, Contract, Customer
from accounts.customers.operations import Contact
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import Book, Draft, EntryKind, Leg, transfer
from accounts.services.models import DeliveryPoint, Location, Service, ServiceTerms
from billing.imports.copying import copy_new, copy_numbered, numbered
from billing.imports.customer_rows import COLUMNS, CustomerRow, parse
from billing.imports.customer_sub_meters import (
    MainMeter,
    check_main_meter,
    link_to_mains,
    main_meters,
)
from billing.metering.models import Meter, MeterInstallation, Read
from billing.runs.terms import stored_terms
from core.errors import Refusal
from core.history import adding_in_bulk
from core.imports.results import SAMPLE_ROWS, Importer, ImportResult
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from core.periods import spoken
from core.tables import read_table

_ADDRESS = ("mailing_address", "city", "state", "zip")


def load(*, content: bytes, name: str, today: date, by: User | None) -> ImportResult:
    table = read_table(content, name=name, columns=COLUMNS)
    rulebook = current_rulebook()
    conversion = _Conversion(by)
    result = conversion.result
    for rows in result.parsed(table.rows(), lambda row: parse(row, rulebook)):
        conversion.load_batch(rows)
    if conversion.before_their_mains:
        conversion.load_batch(conversion.before_their_mains, is_last=True)
    result.notes[:0] = table.notes
    result.note_rows(
        conversion.repeated_money,
        "the balance or deposit repeats one that the account already has, and was counted once.",
    )
    result.note_rows(
        conversion.unread, "no start read is given, so the meter needs one before it is billed."
    )
    result.totals = {
        "New accounts": f"{conversion.new_accounts:,}",
        "Opening balances": dollars(conversion.money["balance"]),
        "Deposits held": dollars(conversion.money["deposit"]),
    }
    return result


class _OnFile:
    """What the database, and the batch so far, already hold for a batch's identifiers."""

    def __init__(self, rows: list[CustomerRow]) -> None:
        ids = lock_accounts(Account.objects.filter(number__in={row.account for row in rows}))
        accounts = Account.objects.filter(id__in=ids).select_related("customer")
        self.accounts = {account.number: account for account in accounts}
        locations = Location.objects.filter(number__in={row.location for row in rows})
        self.locations = {location.number: location for location in locations}
        meters = Meter.objects.filter(number__in={row.meter for row in rows})
        self.meters = dict(meters.values_list("number", "installations__point__location__number"))
        terms = ServiceTerms.objects.filter(service__account__in=ids)
        self.digests: set[str] = set()
        self.services: set[tuple[str, str, str]] = set()
        for digest, account, location, rate in terms.values_list(
            "service__import_digest",
            "service__account__number",
            "service__point__location__number",
            "rate",
        ):
            self.digests.add(digest)
            self.services.add((account, location, rate))
        self.mains = main_meters({row.main_meter for row in rows} - {""})
        self.newly_taxed: list[Location] = []
        self.unposted: list[tuple[CustomerRow, str]] = []
        opening = Entry.objects.filter(account__in=ids, key__startswith="opening-")
        self.money: dict[tuple[str, str], Decimal] = {}
        for number, kind, change, debits in opening.values_list(
            "account__number", "kind", "balance_change", "debits"
        ):
            # The items of a balances file add up to the account's opening balance.
            what = (number, "deposit" if kind == EntryKind.OPENING_DEPOSIT else "balance")
            self.money[what] = self.money.get(what, ZERO) + (change or debits)


class _Conversion:
    def __init__(self, by: User | None) -> None:
        self.by = by
        self.result = ImportResult()
        self.new_accounts = 0
        self.money = {"balance": ZERO, "deposit": ZERO}
        self.repeated_money: list[int] = []
        self.unread: list[int] = []
        self.unmetered_seen: Counter[str] = Counter()
        self.before_their_mains: list[CustomerRow] = []

    def load_batch(self, rows: list[CustomerRow], *, is_last: bool = False) -> None:
        on_file = _OnFile(rows)
        accepted: list[CustomerRow] = []
        for row in rows:
            try:
                if self._is_unchanged(row, on_file):
                    self.result.unchanged += 1
                elif row.main_meter and row.main_meter not in on_file.mains and not is_last:
                    self.before_their_mains.append(row)
                else:
                    check_main_meter(row, on_file.mains)
                    _check_account(row, on_file)
                    _check_service(row, on_file)
                    self._accept(row, on_file)
                    accepted.append(row)
            except Refusal as refusal:
                self.result.reject(row.number, refusal)
        with adding_in_bulk():
            _save(accepted, on_file, self.by)

    def _is_unchanged(self, row: CustomerRow, on_file: _OnFile) -> bool:
        digest = row.digest
        if not row.meter:
            # Two equal rows might be two lights, so the second is not passed over quietly.
            self.unmetered_seen[digest] += 1
            if self.unmetered_seen[digest] > 1:
                return False
        return digest in on_file.digests

    def _accept(self, row: CustomerRow, on_file: _OnFile) -> None:
        self.result.imported += 1
        on_file.digests.add(row.digest)
        on_file.services.add((row.account, row.location, row.rate))
        if row.account not in on_file.accounts:
            on_file.accounts[row.account] = _new_account(row)
            self.new_accounts += 1
        if row.location not in on_file.locations:
            on_file.locations[row.location] = _new_location(row)
        location = on_file.locations[row.location]
        if row.terms.jurisdictions and not location.jurisdictions:
            location.jurisdictions = list(row.terms.jurisdictions)
            on_file.newly_taxed.append(location)
        if row.meter:
            on_file.meters[row.meter] = row.location
            on_file.mains[row.meter] = MainMeter(row.account, row.rate)
            if not row.opening:
                self.unread.append(row.number)
        for kind in self.money:
            if not (amount := getattr(row, kind)):
                continue
            if (row.account, kind) in on_file.money:
                self.repeated_money.append(row.number)
            else:
                on_file.money[row.account, kind] = amount
                on_file.unposted.append((row, kind))
                self.money[kind] += amount
        if len(self.result.sample) < SAMPLE_ROWS:
            self.result.sample.append(_shown(row))


def _same(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def _check_account(row: CustomerRow, on_file: _OnFile) -> None:
    if (account := on_file.accounts.get(row.account)) is None:
        return
    contact = Contact.of(account)
    pairs = {
        name: (getattr(row.contact, name), getattr(contact, name)) for name in ("name", *_ADDRESS)
    }
    pairs["cycle"] = (row.cycle, account.cycle)
    for column, (given, held) in pairs.items():
        if given and held and not _same(given, held):
            raise Refusal(
                f"Account {row.account} already has the {column} “{held}”, not “{given}”. "
                "What is on file was kept.",
                field=column,
            )
    for kind in ("balance", "deposit"):
        amount = getattr(row, kind)
        if amount and (held := on_file.money.get((row.account, kind), amount)) != amount:
            raise Refusal(
                f"Account {row.account} already has an opening {kind} of {dollars(held)}, not "
                f"{dollars(amount)}. Give an account's whole {kind} on one of its rows.",
                field=kind,
            )


def _check_service(row: CustomerRow, on_file: _OnFile) -> None:
    location = on_file.locations.get(row.location)
    if location and not _same(location.address, row.service_address):
        raise Refusal(
            f"Location {row.location} already has the service_address “{location.address}”, "
            f"not “{row.service_address}”.",
            field="service_address",
        )
    held, given = location.jurisdictions if location else [], row.terms.jurisdictions
    if held and given and set(held) != set(given):
        raise Refusal(
            f"Location {row.location} already has the jurisdictions {', '.join(held)}, "
            f"not {', '.join(given)}.",
            field="jurisdictions",
        )
    if row.meter in on_file.meters:
        where = on_file.meters[row.meter]
        raise Refusal(
            f"This row conflicts with meter {row.meter}, which is already on file"
            f"{f' at location {where}' if where else ''} with other details. Those were kept.",
            field="meter",
        )
    if not row.meter and (row.account, row.location, row.rate) in on_file.services:
        raise Refusal(
            f"Account {row.account} already has rate {row.rate} at location {row.location}. "
            "Put all of its fixtures on one row, like led:2.",
            field="rate",
        )


def _new_account(row: CustomerRow) -> Account:
    contact = row.contact
    return Account(
        number=row.account,
        customer=Customer(
            name=contact.name, email=contact.email, phone=contact.phone, since_date=row.since_date
        ),
        cycle=row.cycle,
        mailing_address=contact.mailing_address or row.service_address,
        city=contact.city,
        state=contact.state,
        zip=contact.zip,
    )


def _new_location(row: CustomerRow) -> Location:
    # The city and ZIP code belong to the mailing address, which may be far from the meter.
    contact = row.contact
    is_mailed_here = _same(contact.mailing_address or row.service_address, row.service_address)
    return Location(
        number=row.location,
        address=row.service_address,
        city=row.service_city or (contact.city if is_mailed_here else ""),
        state=contact.state if is_mailed_here else "",
        zip=contact.zip if is_mailed_here else "",
        map_reference=row.map_reference,
        jurisdictions=list(row.terms.jurisdictions),
    )


def _shown(row: CustomerRow) -> dict[str, str]:
    return {
        "Account": row.account,
        "Name": row.contact.name,
        "Rate": row.rate,
        "Cycle": row.cycle,
        "Meter": row.meter,
        "Billed up to": spoken(row.start_date),
        "Balance": dollars(row.balance),
    }


def _save(rows: list[CustomerRow], on_file: _OnFile, by: User | None) -> None:
    """Meters come before services, and accounts last, so that search indexes an account once."""
    accounts = numbered(account for account in on_file.accounts.values() if account.pk is None)
    customers = copy_new(account.customer for account in accounts)
    for account, customer in zip(accounts, customers, strict=True):
        account.customer = customer
    copy_new(place for place in on_file.locations.values() if place.pk is None)
    Location.objects.bulk_update(on_file.newly_taxed, ["jurisdictions"])
    points = copy_new(DeliveryPoint(location=on_file.locations[row.location]) for row in rows)
    _save_meters([(row, point) for row, point in zip(rows, points, strict=True) if row.meter], by)
    services = copy_new(
        Service(
            account=on_file.accounts[row.account],
            point=point,
            start_date=row.start_date,
            opening_bank_kwh=row.bank_kwh,
            import_digest=row.digest,
        )
        for row, point in zip(rows, points, strict=True)
    )
    copy_new(
        stored_terms(service, row.start_date, row.rate, row.terms)
        for row, service in zip(rows, services, strict=True)
    )
    copy_numbered(accounts)
    copy_new(
        Contract(account=account, customer=account.customer, start_date=account.customer.since_date)
        for account in accounts
    )
    link_to_mains(zip(rows, points, strict=True))
    ledger.post_all(
        [
            _opening_entry(row, kind, on_file.accounts[row.account])
            for row, kind in on_file.unposted
        ],
        by=by,
    )


def _save_meters(placed: list[tuple[CustomerRow, DeliveryPoint]], by: User | None) -> None:
    meters = copy_new(Meter(number=row.meter, dials=row.dials) for row, _ in placed)
    copy_new(
        MeterInstallation(
            meter=meter, point=point, start_date=row.start_date, multiplier=row.multiplier
        )
        for (row, point), meter in zip(placed, meters, strict=True)
    )
    copy_new(
        Read(
            meter=meter,
            read_date=row.start_date,
            source=Read.Source.OPENING.value,
            entered_by=by,
            **row.opening,
        )
        for (row, _), meter in zip(placed, meters, strict=True)
        if row.opening
    )


def _opening_entry(row: CustomerRow, kind: str, account: Account) -> Draft:
    if kind == "balance":
        legs = transfer(row.balance, debit=Book.RECEIVABLE, credit=Book.CONVERSION)
    else:
        since = (row.deposit_date or row.since_date).isoformat()
        legs = (Leg(Book.CONVERSION, row.deposit), Leg(Book.DEPOSITS, -row.deposit, since))
    return Draft(
        key=f"opening-{kind}:{account.id}",
        kind=EntryKind(f"opening_{kind}"),
        account_id=account.id,
        entry_date=row.start_date,
        due_date=row.start_date,
        memo=f"{kind.capitalize()} from the previous system",
        legs=legs,
    )


CUSTOMERS = Importer(
    kind="customers",
    title="Customers",
    description="One row for each service, with its account, location, meter and opening balance.",
    columns=COLUMNS,
    load=load,
)
