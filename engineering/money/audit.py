from core.audit import Check

_BY_ORDER = """
    SELECT work.id, work.stage,
        coalesce(-sum(amount) FILTER (WHERE book = 'advances'), 0) AS advance_left,
        coalesce(-sum(amount) FILTER (
            WHERE book IN ('advances', 'contributions') AND entry.kind = 'construction'
        ), 0) AS price
    FROM engineering_workorder work
    LEFT JOIN accounts_entry entry
        ON entry.account_id = work.account_id AND subject = 'work_order:' || work.id
    LEFT JOIN accounts_posting ON entry_id = entry.id
    GROUP BY work.id
"""

CHECKS = (
    Check(
        1,
        "Construction money belongs to a work order, and stays out of the balance",
        """
        SELECT format('Entry %s has construction money, but %s.', entry.key,
                      CASE WHEN work.id IS NULL THEN 'no work order of its account'
                           ELSE 'also changes the balance' END)
        FROM accounts_posting JOIN accounts_entry entry ON entry.id = entry_id
        LEFT JOIN engineering_workorder work
            ON work.account_id = entry.account_id AND subject = 'work_order:' || work.id
        WHERE book = 'construction' AND (work.id IS NULL OR balance_change <> 0)
        """,
    ),
    Check(
        1,
        "A work order is charged its accepted estimate, and no advance is overdrawn",
        f"""
        WITH orders AS ({_BY_ORDER})
        SELECT format('Work order %s is charged %s, but %s was accepted.',
                      orders.id, price, coalesce(total, 0))
        FROM orders
        LEFT JOIN engineering_estimate ON order_id = orders.id AND status = 'accepted'
        WHERE stage NOT IN ('close_out', 'closed', 'cancelled') AND price <> coalesce(total, 0)
        UNION ALL
        SELECT format('Work order %s has paid back %s more than its advance.', id, -advance_left)
        FROM orders WHERE advance_left < 0
        """,
    ),
    Check(
        1,
        "Every estimate's lines add up to its total",
        """
        SELECT format('Estimate %s of work order %s is for %s, but its lines add up to %s.',
                      version, order_id, total, coalesce(sum(amount), 0))
        FROM engineering_estimate estimate
        LEFT JOIN engineering_estimateline ON estimate_id = estimate.id
        GROUP BY estimate.id HAVING total <> coalesce(sum(amount), 0)
        """,
    ),
)
