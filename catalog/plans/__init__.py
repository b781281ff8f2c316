"""Which sequence of rounds reaches a target, and in what memory?"""
