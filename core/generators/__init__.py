"""The generators: ways to make candidate routes in a corridor, the search graph of one trip."""
