"""The stochastic local interaction (SLI) model.

"The coal study" is Hristopulos, Pavlides, Agou and Gkafa (2021). Its equations are implemented here:

- table I, the kernel functions: ``kernels.kernel_at``
- 1 and 11, the kernel weights: ``interactions.kernel_sums``
- 2, the local bandwidths: ``network.SamplingNetwork`` and ``network.KernelWeights``
- 3 and 4, the energy: ``energies.Energy``, which also has the curvature and FGC energies
- 6, the precision matrix: ``precision.precision_matrix``
- 10, the mode predictor: ``energies.Energy.predict_mode``
- 12, the conditional variance, and 13, the scale coefficient: ``model.SLI``
- section II G, parameter estimation: ``fitting.fit_by_leave_one_out``
"""
