function [x, info] = solve(fun, x0, options)
    % Gradient descent with Barzilai-Borwein trial steps and backtracking.
    %
    % f = fun(x) asks for the value, [f, g] = fun(x) for both, and g = options.gradient(x) for g alone.
    % Vectors are columns. `-e mine.m:solve:maxiter=50` arrives as options.maxiter.
    %
    % Success means that no component of the gradient exceeds options.tol:
    % cgbench: stopping_rule = rule7
    maxiter = 1000;
    if isfield(options, 'maxiter')
        maxiter = options.maxiter;
    end
    x = x0;
    [f, g] = fun(x);
    step = 1;
    iterations = 0;
    nfunc = 1;
    stop = false;
    while isfinite(f) && any(abs(g) > options.tol) && iterations < maxiter && ~stop
        slope = sum(g .* g);
        for trials = 1:60
            s = -step * g;
            trial = fun(x + s);
            found = trial <= f - 1e-4 * step * slope;  % This is false for NaN.
            if found
                break
            end
            step = step / 2;
        end
        nfunc = nfunc + trials;
        if ~found
            break  % There is no lower point. x, f and g still belong together.
        end
        old_g = g;
        x = x + s;
        f = trial;
        g = options.gradient(x);
        iterations = iterations + 1;
        curvature = sum(s .* (g - old_g));
        step = 1;
        if curvature > 0
            step = sum(s .* s) / curvature;
        end
        stop = options.callback(x, f, g);  % Showing iterates is optional.
    end
    info = struct('f', f, 'g', g, 'iterations', iterations, 'nfunc', nfunc, 'ngrad', iterations + 1);
    info.success = isfinite(f) && all(abs(g) <= options.tol);
end
