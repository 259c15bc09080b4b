from accounts.notices.rules import Kind

CONTRACT = Kind("service-contract", "Electric service contract", "print/letters/contract.html")
REFUSAL = Kind(
    "service-refused",
    "We cannot start your service",
    "print/letters/service_refused.html",
    in_writing=True,
)
OWNER_NOTICE = Kind(
    "renter-leaving", "Service is changing at your property", "print/letters/renter_leaving.html"
)
STOP_BOOKED = Kind("stop-booked", "Your service will stop", "print/letters/stop_booked.html")
SETTLED = Kind("account-closed", "Your account is closed", "print/letters/account_closed.html")
FORFEIT = Kind("term-forfeit", "Money kept for your minimum term", "print/letters/forfeit.html")
