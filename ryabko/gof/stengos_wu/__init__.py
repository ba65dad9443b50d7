"""Stengos and Wu, "Information-theoretic distribution test with application to normality"."""
