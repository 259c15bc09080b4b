from accounts.notices.rules import Kind

STARTED = Kind("senior-credit", "Your seasonal credit", "print/letters/senior_credit.html")
RENEW = Kind(
    "senior-credit-renewal",
    "Please renew your credit",
    "print/letters/senior_credit_renewal.html",
    in_writing=True,
)
ENDED = Kind(
    "senior-credit-ended", "Your credit has ended", "print/letters/senior_credit_ended.html"
)
REBATE = Kind("rebate", "Your rebate application", "print/letters/rebate.html")
