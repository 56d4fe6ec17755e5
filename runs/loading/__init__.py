"""Reading run folders again, whichever release wrote them."""
