"""Ways to make candidate routes in a corridor."""
