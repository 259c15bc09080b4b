cost_sharing:
  - effective: 2026-01-18
    source: Operations Manual 4.1f
    assumed: >-
      Each stretch of line is shared equally by those it serves. A line's age runs from the day it
      was energized to the day the added service is. The $200 is the total that one added service
      passes on; a service that passes on nothing still counts as one of the three. A service on a
      branch also shares the line that feeds the branch, and each line has its own limits.
    funded_by: newcomer
    years: 3
    most_added_services: 3
    paid_more_than: 3500.00
    forwarded_more_than: 200.00
