from core.audit import Check

CHECKS = (
    Check(
        1,
        "Every period is the sum of its lines",
        """
        SELECT format('Bill %s charges %s for a period whose lines add up to %s.',
                      bill_id, amount, coalesce(total, 0))
        FROM billing_billedperiod AS period LEFT JOIN (
            SELECT period_id, sum(amount) AS total, count(*)
            FROM billing_billline GROUP BY period_id
        ) AS lines ON period_id = period.id
        WHERE bill_id IS NOT NULL
          AND (amount <> coalesce(total, 0) OR line_count <> coalesce(count, 0))
        """,
    ),
    Check(
        1,
        "Every bill is the sum of its periods, and is in the ledger",
        """
        SELECT format('Bill %s charges %s, but its periods add up to %s and its entry posts %s.',
                      bill.id, charges, coalesce(total, 0), coalesce(balance_change, 0))
        FROM billing_bill AS bill
        LEFT JOIN accounts_entry AS entry
               ON entry.id = entry_id AND entry.account_id = bill.account_id
        LEFT JOIN (
            SELECT bill_id, sum(amount) AS total, count(*)
            FROM billing_billedperiod GROUP BY bill_id
        ) AS periods ON bill_id = bill.id
        WHERE charges IS DISTINCT FROM total
           OR charges - deferred IS DISTINCT FROM balance_change
           OR period_count <> count
        """,
    ),
    Check(
        1,
        "Every bill's balance is the ledger's",
        """
        SELECT format('Bill %s shows a balance of %s, but the ledger had %s.',
                      id, new_balance, owed)
        FROM billing_bill AS bill, LATERAL (
            SELECT coalesce(sum(balance_change), 0) AS owed FROM accounts_entry AS entry
            WHERE entry.account_id = bill.account_id AND entry.id <= bill.entry_id
              AND entry_date <= ledger_through_date
        ) AS ledger
        WHERE new_balance <> owed
        """,
    ),
    Check(
        1,
        "Every bill and payment in the ledger has its record",
        """
        SELECT format('Entry %s (%s) has no bill.', id, key) FROM accounts_entry AS entry
        WHERE kind = 'bill' AND NOT EXISTS (SELECT FROM billing_bill WHERE entry_id = entry.id)
        UNION ALL
        SELECT format('Entry %s (%s) has no payment.', id, key) FROM accounts_entry AS entry
        WHERE kind = 'payment'
          AND NOT EXISTS (SELECT FROM billing_payment WHERE entry_id = entry.id)
        """,
    ),
    Check(
        2,
        "Every payment is posted once, for its amount",
        """
        SELECT format('Payment %s of %s is posted as %s.',
                      payment.id, amount, coalesce(debits, 0))
        FROM billing_payment AS payment LEFT JOIN accounts_entry AS entry
             ON entry.id = entry_id AND entry.account_id = payment.account_id
        WHERE amount IS DISTINCT FROM debits
           OR purpose = 'receivable' AND balance_change <> -amount
        """,
    ),
    Check(
        2,
        "No service-day is billed twice",
        """
        SELECT format('Service %s is billed twice from %s.', service_id, start_date)
        FROM (
            SELECT service_id, start_date, max(end_date) OVER (
                PARTITION BY service_id ORDER BY start_date, id
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS billed_to
            FROM billing_billedperiod WHERE NOT cancelled
        ) AS periods WHERE start_date < billed_to
        """,
    ),
    Check(
        2,
        "A period is canceled exactly when its bill is",
        """
        SELECT format('Bill %s and its period from %s disagree on whether it is cancelled.',
                      bill.id, start_date)
        FROM billing_billedperiod JOIN billing_bill AS bill ON bill.id = bill_id
        LEFT JOIN accounts_entry AS reversal ON reversal.reverses_id = bill.entry_id
        WHERE cancelled <> (reversal.id IS NOT NULL)
        """,
    ),
    Check(
        3,
        "Every service in a run has an outcome",
        """
        SELECT DISTINCT format(
            'Service %s of account %s has no outcome in the cycle %s run read on %s.',
            service.id, account.number, run.cycle, read_date)
        FROM billing_billrun AS run
        JOIN billing_runpass AS pass ON pass.run_id = run.id AND NOT is_preview
        JOIN billing_runchunk ON run_pass_id = pass.id AND finished_at IS NOT NULL
        JOIN accounts_account AS account ON account.cycle = run.cycle
         AND account.id BETWEEN first_account_id AND last_account_id
        JOIN accounts_service AS service ON account_id = account.id
         AND service.id <= last_service_id
        WHERE NOT EXISTS (
            SELECT FROM billing_runitem WHERE run_id = run.id AND service_id = service.id)
        """,
    ),
    Check(
        3,
        "Every service marked as billed has a bill, and every exception a reason",
        # Grouping can spill to disk, where EXCEPT would hold every row in memory.
        """
        SELECT format('Service %s is marked as %s in run %s, with nothing to show for it.',
                      service_id, outcome, run_id)
        FROM (
            SELECT run_id, service_id, outcome, false AS is_shown FROM billing_runitem
            WHERE outcome = 'billed' OR outcome = 'exception' AND reason = ''
            UNION ALL SELECT run_id, service_id, 'billed', true
            FROM billing_billedperiod JOIN billing_bill AS bill ON bill.id = bill_id
        ) AS marks
        GROUP BY run_id, service_id, outcome HAVING NOT bool_or(is_shown)
        """,
    ),
)
