"""The nonlinear observer (Østrem 2014, ch. 4)."""
