from core.audit import Check

CHECKS = (
    Check(
        1,
        "Nobody gets back more than they paid for a line",
        """
        WITH parties AS (
            SELECT id AS line_id, 0 AS party, account_id, paid, returned_before
            FROM engineering_paidline
            UNION ALL SELECT line_id, position, account_id, pays, returned_before
            FROM engineering_tap WHERE position IS NOT NULL
        ), returned AS (
            SELECT line_id, party, sum(amount) AS amount FROM (
                SELECT line_id, party, sign(amount) * debits AS amount FROM engineering_repayment
                JOIN engineering_tap tap ON tap.id = tap_id
                JOIN accounts_entry entry ON entry.id = entry_id
                UNION ALL SELECT substring(key FROM '[0-9]+$')::bigint, 0, debits
                FROM accounts_entry entry WHERE kind = 'extension_discount'
                AND NOT EXISTS (SELECT FROM accounts_entry WHERE reverses_id = entry.id)
            ) AS each GROUP BY line_id, party
        )
        SELECT format('Account %s paid %s toward line %s, but has had %s back.',
                      number, paid, line_id, returned_before + amount)
        FROM parties JOIN returned USING (line_id, party)
        JOIN accounts_account account ON account.id = account_id
        WHERE returned_before + amount > paid
        """,
    ),
    Check(
        1,
        "No account's advances are overdrawn",
        """
        SELECT format('Account %s has had %s more back than it advanced.', number, sum(amount))
        FROM accounts_posting JOIN accounts_entry entry ON entry.id = entry_id
        JOIN accounts_account account ON account.id = account_id
        WHERE book = 'advances' GROUP BY number HAVING sum(amount) > 0
        """,
    ),
    Check(
        2,
        "Each share of a line is passed on in full, once",
        """
        SELECT format('Work order %s paid a share of %s, but %s was passed on.',
                      order_id, pays, coalesce(sum(sign(amount) * debits), 0))
        FROM engineering_tap tap
        LEFT JOIN engineering_repayment ON tap_id = tap.id
        LEFT JOIN accounts_entry entry ON entry.id = entry_id
        WHERE pays > 0 AND order_id IS NOT NULL
        GROUP BY tap.id HAVING coalesce(sum(sign(amount) * debits), 0) <> pays
        """,
    ),
)
