# Gives the public target names to the shared libraries, or with EIG25D_USE_STATIC_LIBS to the
# static ones. The build and the installed package both include this file.

function(eig25d_choose_library name)
  set(chosen eig25d::${name}_shared)
  if(EIG25D_USE_STATIC_LIBS)
    set(chosen eig25d::${name}_static)
  endif()
  if(TARGET ${chosen} AND NOT TARGET eig25d::${name})
    get_target_property(original ${chosen} ALIASED_TARGET)
    if(original)
      set(chosen ${original})
    endif()
    add_library(eig25d::${name} ALIAS ${chosen})
  endif()
endfunction()

eig25d_choose_library(eig25d)
eig25d_choose_library(scalapack)
