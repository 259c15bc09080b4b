from accounts.notices.rules import Kind

AGREEMENT = Kind(
    "prepay-agreement", "Prepay service agreement", "print/letters/prepay.html", in_writing=True
)
CLOSED = Kind(
    "prepay-closed", "Prepay account closed", "print/letters/prepay_closed.html", in_writing=True
)
