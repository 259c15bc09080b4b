from core.audit import Check

CHECKS = (
    Check(
        2,
        "No prepay day is charged twice, and each charge is in the ledger",
        """
        SELECT format('Service %s has a prepay charge of %s from %s that is doubled, or is posted '
                      'as %s.', service_id, amount, start_date, coalesce(balance_change, 0))
        FROM (
            SELECT *, lag(end_date) OVER (
                PARTITION BY service_id ORDER BY start_date, end_date) AS charged_to
            FROM billing_prepaycharge
        ) AS charge LEFT JOIN accounts_entry AS entry ON entry.id = entry_id
        WHERE start_date < charged_to OR amount IS DISTINCT FROM balance_change
        """,
    ),
    Check(
        2,
        "Each bill takes over its prepay charges, so no day is paid for twice",
        """
        SELECT format('Account %s has %s of prepay charges in the deferred book, but %s for days '
                      'that are not billed.', account_id, sum(held), sum(unbilled))
        FROM (
            SELECT account_id, -amount AS held, 0 AS unbilled
            FROM accounts_posting JOIN accounts_entry AS entry ON entry.id = entry_id
            WHERE book = 'deferred' AND detail = 'prepay'
            UNION ALL SELECT account_id, 0, amount FROM accounts_service AS service, LATERAL (
                SELECT greatest(service.start_date, max(end_date)) AS billed_to
                FROM billing_billedperiod WHERE service_id = service.id AND NOT cancelled
            ) AS billed, billing_prepaycharge AS charge
            WHERE charge.service_id = service.id AND charge.end_date > billed_to
              AND billed_to < coalesce(service.end_date, 'infinity')
        ) AS parts GROUP BY account_id HAVING sum(held) <> sum(unbilled)
        """,
    ),
)
