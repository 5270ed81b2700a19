! Gradient descent with Barzilai-Borwein trial steps and backtracking. Replace it with your own method.
!
! cgbench: stopping_rule = rule7
! That line says that success means that no component of the gradient exceeds run%tol.

! x holds the start, and then the answer. The result 0 claims success.
integer function solve(run, x) result(status)
    use cgbench
    implicit none
    type(cgbench_run), intent(in) :: run
    double precision, intent(inout) :: x(run%n)

    integer, parameter :: converged = 0, too_many_iterations = 1, no_lower_point = 2, not_finite = 3, stopped = 4
    double precision, allocatable :: g(:), trial(:), new_g(:)
    double precision :: f, new_f, step, gg, curvature, maxiter
    integer :: k, halvings

    allocate (g(run%n), trial(run%n), new_g(run%n))
    maxiter = cgbench_option(run, "maxiter", 1000d0)  ! As in -e mine.f90:solve:maxiter=50.
    step = 1
    k = 0
    call descend()

    ! Claims are optional. `cgbench conform` tests those that are made.
    call cgbench_claim(run, "f", f)
    call cgbench_claim_gradient(run, g)
    if (status == too_many_iterations) call cgbench_claim_outcome(run, "iteration_limit", "Raise maxiter.")

contains

    subroutine descend()
        ! Each call gives 0, or else the run is over. Leave out an f or a g that is not wanted.
        status = stopped
        if (cgbench_evaluate(run, x, f, g) /= 0) return
        do
            if (.not. (abs(f) <= huge(f) .and. all(abs(g) <= huge(f)))) then
                status = not_finite
            else if (maxval(abs(g)) <= run%tol) then
                status = converged
            else if (k >= maxiter) then
                status = too_many_iterations
            end if
            if (status /= stopped) return

            gg = dot_product(g, g)
            do halvings = 0, 59
                trial = x - step * g
                if (cgbench_evaluate(run, trial, f=new_f) /= 0) return
                if (new_f <= f - 1d-4 * step * gg) exit
                step = step / 2
            end do
            if (halvings == 60) then
                status = no_lower_point
                return
            end if
            if (cgbench_evaluate(run, trial, g=new_g) /= 0) return

            curvature = gg - dot_product(g, new_g)
            if (curvature > 0) then
                step = step * gg / curvature
            else
                step = 1
            end if
            x = trial
            f = new_f
            g = new_g
            k = k + 1
            if (cgbench_iterate(run, x) /= 0) return
        end do
    end subroutine
end function
