from accounts.notices.rules import Kind

STARTED = Kind("budget-started", "Your budget plan", "print/letters/budget_started.html")
CHANGED = Kind(
    "budget-changed", "Your new plan amount", "print/letters/budget_changed.html", in_writing=True
)
ENDED = Kind(
    "budget-ended", "Your budget plan has ended", "print/letters/budget_ended.html", in_writing=True
)
NEW_METHOD = Kind(
    "budget-method", "A change to your plan", "print/letters/budget_method.html", in_writing=True
)
