# A solver that does whatever its option `trick` says.
runs = 0
const kept = Int[]
let hidden = 0
    global count_hidden() = hidden += 1
end

function solve(f, g!, x; trick, fg!, hessp!, callback, given...)
    g = similar(x)
    halve() = (x ./= 2; fg!(g, x); callback(x))
    if trick == "echo"
        g[1] = fg!(g, given[:sent])
        return (x = g, message = "$(given[:word])|$(Int(given[:flag] isa Bool))|$(given[:count])")
    elseif trick == "hessp"
        return hessp!(g, x, 2x)
    elseif trick == "loop"
        while true
            f(x .+= 1)
        end
    elseif trick == "catch"
        while true
            try
                halve()
            catch
            end
        end
    elseif trick == "deaf"
        while true
            halve()
        end
    elseif trick == "error"
        f(x)
        error("no luck")  # the line of the error
    elseif trick == "exit"
        run(`sleep 600`; wait = false)
        println("goodbye")
        exit(3)
    elseif trick == "segfault"
        unsafe_store!(Ptr{Int}(8), 1)
    elseif trick == "hang"
        write(given[:notice], string(getpid()))
        while true
            sleep(1)
        end
    elseif trick == "noisy"
        foreach(_ -> println("z"^10000), 1:300)
        readline()
        return (x = x - g!(g, x), success = true)
    elseif trick == "sleep"
        sleep(0.2)
        foreach(k -> f(x .+ k), 1:500)
    elseif trick == "hidden"
        return (; x, message = string(count_hidden()))
    elseif trick == "state"
        seen = join([runs, length(kept), haskey(ENV, "LEFT"), basename(pwd()), rand(), getpid()], " ")
        global runs = 1
        push!(kept, 1)
        ENV["LEFT"] = "1"
        cd("..")
        return (; x, message = seen)
    end
    return x
end
