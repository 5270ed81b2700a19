function status = fclose(file)
    % Stands in for the built-in fclose, so that a solver's fclose('all') spares the pipes to cgbench.
    if isnumeric(file)
        result = builtin('fclose', file);
    else
        pipes = {getenv('CGBENCH_PIPE_IN'), getenv('CGBENCH_PIPE_OUT')};
        result = 0;
        for other = reshape(fopen('all'), 1, [])
            if ~any(strcmp(fopen(other), pipes))
                result = min(result, builtin('fclose', other));
            end
        end
    end
    if nargout > 0
        status = result;
    end
end
