"""The neighbourhoods. Each move drafts new routes, or changes the piles, and says whether it did.
Pricing and accepting a draft are the annealing loop's job.
"""
