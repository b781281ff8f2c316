"""Which state of the pairs did the user write?"""
