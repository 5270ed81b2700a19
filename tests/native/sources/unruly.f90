module solvers
    use cgbench
    implicit none
    integer :: runs = 0
contains
    integer function stops(run, x)
        type(cgbench_run) :: run
        double precision :: x(run%n), f
        stops = cgbench_evaluate(run, x, f)
        stop "too hard"
    end function

    integer function remembers(run, x) bind(c, name="Remembers")
        type(cgbench_run) :: run
        double precision :: x(run%n)
        runs = runs + 1
        remembers = runs
    end function

    integer function echoes(run, x)
        type(cgbench_run) :: run
        double precision :: x(run%n)
        x = [cgbench_option(run, "First_Step", -1d0), run%tol]
        call cgbench_claim(run, "nfunc", 7d0)
        call cgbench_claim_outcome(run, cgbench_option_text(run, "ending", ""), cgbench_option_text(run, "note", "none"))
        echoes = 5
    end function

    integer function newton(run, x)
        type(cgbench_run) :: run
        double precision :: x(1), g(1), curvature(1)
        newton = cgbench_evaluate(run, x, g=g)
        if (newton == 0) newton = cgbench_hessp(run, x, [1d0], curvature)
        if (newton == 0) x = x - g / curvature
    end function

    ! The glue that a solver needs if it takes VALUE and GRAD, and has no way to be stopped.
    integer function deaf_and_mute(run, x)
        type(cgbench_run) :: run
        double precision :: x(run%n)
        deaf_and_mute = 1
        call for_ever(x, run%n, cgbench_value, cgbench_grad)
    end function
end module

subroutine for_ever(x, n, value, grad)
    double precision x(n), g(n), f
    do
        call value(f, x, n)
        call grad(g, x, n)
        x = x - g / 2
    end do
end subroutine
