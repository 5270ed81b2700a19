# Gradient descent with Barzilai-Borwein trial steps and backtracking. Replace it with your own method.
#
# f(x) asks for the value, and g!(g, x) fills in the gradient. -e mine.jl:solve:maxiter=50 sets a keyword.
#
# cgbench: stopping_rule = rule7
# That line says that success means that no component of the gradient exceeds tol.
function solve(f, g!, x0; tol = 1e-6, maxiter = 1000, callback = Returns(false))
    x, trial, g, new_g = copy(x0), similar(x0), similar(x0), similar(x0)
    value = f(x)
    g!(g, x)
    step, k = 1.0, 0
    while isfinite(value) && tol < maximum(abs, g) < Inf && k < maxiter
        gg, is_lower, new_value = inner(g, g), false, value
        for _ in 1:60
            trial .= x .- step .* g
            new_value = f(trial)
            is_lower = new_value <= value - 1e-4 * step * gg  # This is false for NaN.
            is_lower && break
            step /= 2
        end
        is_lower || break
        g!(new_g, trial)
        curvature = gg - inner(g, new_g)
        step = curvature > 0 ? step * gg / curvature : 1.0
        x, trial, g, new_g = trial, x, new_g, g
        value = new_value
        k += 1
        callback(x, value, g) && break  # Showing iterates is optional. true means stop.
    end

    # x alone would do. The rest are claims, and `cgbench conform` tests those that are made.
    success = isfinite(value) && maximum(abs, g) <= tol
    return (; x, success, f = value, g, iterations = k)
end

# LinearAlgebra.dot is quicker, but the order of its sum differs between machines.
inner(a, b) = mapfoldl(i -> a[i] * b[i], +, eachindex(a, b))
