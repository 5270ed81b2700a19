function [x, info] = solve(fun, x0, options)
    % Gradient descent with Barzilai-Borwein trial steps and backtracking. Replace it with your own method.
    %
    % f = fun(x) asks for the value, [f, g] = fun(x) for both, and g = options.gradient(x) for g alone.
    % Vectors are columns.
    %
    % cgbench: stopping_rule = rule7
    % That line says that success means that no component of the gradient exceeds options.tol.
    maxiter = 1000;
    if isfield(options, 'maxiter')  % As in -e mine.m:solve:maxiter=50.
        maxiter = options.maxiter;
    end
    x = x0;
    [f, g] = fun(x);
    step = 1;
    k = 0;
    while all(isfinite([f; g])) && max(abs(g)) > options.tol && k < maxiter
        gg = sum(g .* g);
        for attempt = 1:60
            trial = x - step * g;
            new_f = fun(trial);
            is_lower = new_f <= f - 1e-4 * step * gg;  % This is false for NaN.
            if is_lower
                break
            end
            step = step / 2;
        end
        if ~is_lower
            break
        end
        new_g = options.gradient(trial);
        curvature = gg - sum(g .* new_g);
        if curvature > 0
            step = step * gg / curvature;
        else
            step = 1;
        end
        x = trial;
        f = new_f;
        g = new_g;
        k = k + 1;
        if options.callback(x, f, g)  % Showing iterates is optional. True means stop.
            break
        end
    end

    % Claims are optional. `cgbench conform` tests those that are made.
    info = struct('f', f, 'g', g, 'iterations', k);
    info.success = isfinite(f) && all(abs(g) <= options.tol);
end
