"""Method `rolling-ga`: Algorithm 1 of Xu et al."""
