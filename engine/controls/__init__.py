"""Geological controls: faults, holes that stopped short, pinch-outs, a zero edge and covariates, for any method.

One model covers them all. Behind the samples lies a *latent field*

    Y(x) = f(x)ᵀβ + R(x)

where R is a continuous Gaussian field with a variogram, and f(x)ᵀβ is an external drift. The drift functions f are
known: they jump at faults, fall to zero at the deposit's edge, or follow covariates. Their coefficients β (throws,
heights and slopes) are not. The thickness is Y itself, or max(Y, 0) where the seam can pinch out (a truncated Gaussian
model). A full hole gives Y exactly. A hole that stopped short, or a barren one, only bounds it.

The modules, in the order of the work:

1. What the user gives. ``inputs`` holds ``Controls`` and ``Bounds``. ``model.controlled`` is the entry point.
2. The drift functions f. ``drift`` assembles them from the covariates, ``edge_drift`` and ``fault_drift``. The last
   rests on ``fault_traces`` (geometry) and ``subtended_angle`` (a function that jumps across a line).
3. The unknowns. ``posterior`` finds β by generalised least squares, and the bounded values with the Gibbs sampler of
   ``gibbs``, under one variogram. ``latent_field`` alternates that with fitting the variogram.
4. The map. ``controlled_estimator`` lets any method interpolate the residuals Y − fᵀβ, and adds the drift back.
   ``posterior_covariance`` gives the variance that the unknowns add at a target, and ``residual_model`` packs both
   into a correction that is the same for every method. ``pinch_out`` turns Y into a thickness and a chance of seam.
5. The zero edge. ``zero_edge`` goes round all of this, and adds samples of zero along the outline.

``simulation.controlled`` uses steps 1 to 3, and draws the unknowns anew for each realisation.
"""
