"""The experiments of Akgün, Erkut and Batta (2000): each method on one trip, and its scores."""
