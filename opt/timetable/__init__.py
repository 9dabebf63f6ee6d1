"""Tasks at fixed times, solved by column generation and diving. It only proposes plans.

Between two such tasks the time is known, and so is the most that a truck can charge in it.
"""
