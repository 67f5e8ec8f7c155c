"""The comparison of the seven methods: test problems, Tukey's test and TOPSIS."""
