"""What does a circuit deliver when pairs arrive slowly and memories decay?"""
