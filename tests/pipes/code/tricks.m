function [x, info] = solve(fun, x0, options)
    % A solver that does whatever its option `trick` says.
    persistent runs
    global shared
    x = x0;
    info = struct();
    switch options.trick
        case 'echo'
            [f, g] = fun(options.sent);
            x = [f; g(2:end)];
            info.message = sprintf('%s|%d|%d', options.word, islogical(options.flag), options.count);
        case 'hessp'
            x = options.hessp(x0, 2 * x0);
        case 'loop'
            while true
                x = x + 1;
                fun(x);
            end
        case 'catch'
            while true
                try
                    x = x / 2;
                    [~, ~] = fun(x);
                    options.callback(x);
                catch
                end
            end
        case 'deaf'
            while true
                x = x / 2;
                [~, ~] = fun(x);
                options.callback(x);
            end
        case 'error'
            fun(x);
            error('no luck');  % the line of the error
        case 'exit'
            system('sleep 600 &');
            disp('goodbye');
            exit(3);
        case 'segfault'
            kill(getpid(), 11);
            pause(60);
        case 'hang'
            file = fopen(options.notice, 'w');
            fprintf(file, '%d', getpid());
            fclose(file);
            while true
            end
        case 'noisy'
            for k = 1:300
                disp(repmat('z', 1, 10000));
            end
            fgetl(stdin());
            fclose('all');
            [~, g] = fun(x);
            x = x - g;
            info.success = cleared();
        case 'sleep'
            pause(0.2);
            for k = 1:500
                fun(x + k);
            end
        case 'state'
            [~, folder] = fileparts(pwd());
            seen = {numel(runs), numel(shared), evalin('base', 'exist(''left'')'), numel(path()), ...
                    warning('query', 'a:b').state, folder, rand(), randn(), getpid()};
            info.message = sprintf('%d %d %d %d %s %s %g %g %d', seen{:});
            runs = 1;
            shared = 1;
            assignin('base', 'left', 1);
            warning('off', 'a:b');
            addpath(matlabroot());
            cd('..');
    end
end

function success = cleared()
    clear('all');
    success = true;
end
