from billing.programs.budget.rules import PLAN
from core.audit import Check

CHECKS = (
    Check(
        1,
        "Only a running budget plan holds a difference",
        f"""
        SELECT format('Account %s has no budget plan, but %s is deferred on one.', number, held)
        FROM (
            SELECT account_id, sum(posting.amount) AS held
            FROM accounts_posting posting JOIN accounts_entry entry ON entry.id = entry_id
            WHERE book = 'deferred' AND detail = '{PLAN}' GROUP BY account_id
        ) AS sums JOIN accounts_account account ON account.id = sums.account_id
        WHERE held <> 0 AND NOT EXISTS (
            SELECT FROM billing_budgetplan WHERE account_id = account.id AND end_date IS NULL)
        """,
    ),
    Check(
        1,
        "Budget bills tie to the deferred book",
        f"""
        SELECT format('Bill %s shows %s put on its budget plan, but posted %s.', id, shown, posted)
        FROM (
            SELECT bill.id, (part->>'amount')::numeric AS shown,
                (SELECT coalesce(sum(amount), 0) FROM accounts_posting
                 WHERE entry_id = bill.entry_id AND book = 'deferred' AND detail = '{PLAN}'
                ) AS posted
            FROM billing_bill bill, jsonb_array_elements(bill.copy->'deferrals') AS part
            WHERE bill.account_id IN (SELECT account_id FROM billing_budgetplan)
                AND part->>'plan' = '{PLAN}'
        ) AS sums WHERE shown <> posted
        """,
    ),
    Check(
        2,
        "Each payroll remittance was paid out to accounts in full",
        """
        SELECT format('Remittance %s is for %s, but its payments come to %s.', id, total, paid)
        FROM (
            SELECT id, total,
                (SELECT coalesce(sum(amount), 0) FROM billing_payment
                 WHERE tender <> '' AND tender = 'payroll:' || remittance.id
                     AND key LIKE 'payroll:%') AS paid
            FROM billing_payrollremittance remittance
        ) AS sums WHERE total <> paid
        """,
    ),
)
