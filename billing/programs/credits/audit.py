from core.audit import Check

CHECKS = (
    Check(
        2,
        "Each draw and irrigation credit is in the ledger once, in full",
        """
        SELECT format('%s comes to %s, but %s is posted.', title, total, coalesce(posted, 0))
        FROM (
            SELECT 'draw:' || id AS subject, title, amount * cardinality(winners) AS total
            FROM billing_draw
            UNION ALL SELECT 'irrigation-credit:' || year, 'The irrigation credit for ' || year,
                total FROM billing_irrigationcredit
        ) AS given LEFT JOIN (
            SELECT subject, sum(debits) AS posted FROM accounts_entry
            WHERE kind IN ('draw_prize', 'irrigation_credit') GROUP BY subject
        ) AS ledger USING (subject) WHERE total IS DISTINCT FROM posted
        """,
    ),
)
